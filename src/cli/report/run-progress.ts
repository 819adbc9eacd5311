import type { RecordedEvent } from "../../model/journal/events.ts";
import type { Journal } from "../../model/journal/journal.ts";
import { oneLine, usd } from "../../lib/text/text.ts";
import { formatDuration, wallClock } from "../../lib/text/time.ts";
import { linesFor, type EventLine } from "./event-lines.ts";
import { fit, paint } from "./print.ts";

export interface Display {
  say: (line: EventLine) => void;
  close: () => void;
}

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

/** Shows a run as it happens: on a terminal with a live line below, elsewhere as plain lines with the time. */
export function showRun(journal: Journal, stream: NodeJS.WriteStream, timeZone?: string, ownOnly = false): Display {
  const live = stream.isTTY && process.env.TERM !== "dumb";
  const started = Date.now();
  /** What each session that is still running has added to `cost`. */
  const counted = new Map<string, number>();
  let cost = 0;
  /** What each iteration is doing; the run itself is "". */
  const doing = new Map<string, { title: string; phase: string; action: string }>();
  let drawn = 0;

  const erase = (): void => {
    if (drawn > 0) stream.write(`\x1b[${drawn}F\x1b[J`);
    drawn = 0;
  };
  const draw = (): void => {
    erase();
    const lead = `${SPINNER[Math.floor(Date.now() / 100) % SPINNER.length]} ${formatDuration(Date.now() - started)} ${usd(cost)}`;
    for (const { title, phase, action } of doing.values()) {
      const text = oneLine([lead, doing.size > 1 && fit(title, 24), phase, action].filter(Boolean).join(" · "));
      stream.write(`${paint(stream, "dim", fit(text, stream.columns - 1))}\n`);
      drawn++;
    }
  };
  const say = ({ tone, text }: EventLine): void => {
    erase();
    stream.write(`${live ? "" : `${wallClock(Date.now(), timeZone)} `}${paint(stream, tone, text)}\n`);
  };
  const follow = (event: RecordedEvent): void => {
    const id = event.iteration ?? "";
    const now = doing.get(id) ?? { title: "", phase: "", action: "" };
    if (event.type === "session.spent" || event.type === "session.ended")
      cost += event.costUsd - (counted.get(event.session) ?? 0);
    if (event.type === "session.spent") counted.set(event.session, event.costUsd);
    if (event.type === "session.ended") counted.delete(event.session);
    if (event.type === "iteration.started") doing.set(id, { ...now, title: event.task.title });
    if (event.type === "phase.started") doing.set(id, { ...now, phase: event.phase, action: "" });
    if (event.type === "command.started") doing.set(id, { ...now, action: `running ${event.name}` });
    if (event.type === "tool.started") doing.set(id, { ...now, action: `${event.tool} ${event.input}` });
    if (event.type === "tool.ended" || event.type === "gate.ended") doing.set(id, { ...now, action: "" });
    if (event.type === "iteration.ended" || event.type === "ideated" || (event.type === "gate.ended" && id === ""))
      doing.delete(id);
  };

  journal.listen((event) => {
    if (event.worker && (ownOnly || event.at < started)) return;
    // With several in flight, each line says whose it is.
    const tag =
      event.iteration && doing.size > 1 && event.type !== "iteration.started" ? `[${event.iteration.slice(-4)}] ` : "";
    follow(event);
    for (const { tone, text } of linesFor(event)) say({ tone, text: tag + text });
  });
  const timer = live ? setInterval(draw, 100).unref() : undefined;
  return {
    say,
    close() {
      clearInterval(timer);
      erase();
    },
  };
}
