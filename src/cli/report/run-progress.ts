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
  const costBySession = new Map<string, number>();
  let cost = 0;
  /** What each iteration is doing; the run itself is "". */
  const activities = new Map<string, { title: string; phase: string; action: string }>();
  let linesDrawn = 0;

  const erase = (): void => {
    if (linesDrawn > 0) stream.write(`\x1b[${linesDrawn}F\x1b[J`);
    linesDrawn = 0;
  };
  const draw = (): void => {
    erase();
    const prefix = `${SPINNER[Math.floor(Date.now() / 100) % SPINNER.length]} ${formatDuration(Date.now() - started)} ${usd(cost)}`;
    for (const { title, phase, action } of activities.values()) {
      const text = oneLine([prefix, activities.size > 1 && fit(title, 24), phase, action].filter(Boolean).join(" · "));
      stream.write(`${paint(stream, "dim", fit(text, stream.columns - 1))}\n`);
      linesDrawn++;
    }
  };
  const say = ({ tone, text }: EventLine): void => {
    erase();
    stream.write(`${live ? "" : `${wallClock(Date.now(), timeZone)} `}${paint(stream, tone, text)}\n`);
  };
  const track = (event: RecordedEvent): void => {
    const id = event.iteration ?? "";
    const activity = activities.get(id) ?? { title: "", phase: "", action: "" };
    if (event.type === "session.spent" || event.type === "session.ended")
      cost += event.costUsd - (costBySession.get(event.session) ?? 0);
    if (event.type === "session.spent") costBySession.set(event.session, event.costUsd);
    if (event.type === "session.ended") costBySession.delete(event.session);
    if (event.type === "iteration.started") activities.set(id, { ...activity, title: event.task.title });
    if (event.type === "phase.started") activities.set(id, { ...activity, phase: event.phase, action: "" });
    if (event.type === "command.started") activities.set(id, { ...activity, action: `running ${event.name}` });
    if (event.type === "tool.started") activities.set(id, { ...activity, action: `${event.tool} ${event.input}` });
    if (event.type === "tool.ended" || event.type === "gate.ended") activities.set(id, { ...activity, action: "" });
    if (event.type === "iteration.ended" || event.type === "ideated" || (event.type === "gate.ended" && id === ""))
      activities.delete(id);
  };

  journal.listen((event) => {
    if (event.worker && (ownOnly || event.at < started)) return;
    // While several iterations run, each line starts with the end of its iteration's id.
    const tag =
      event.iteration && activities.size > 1 && event.type !== "iteration.started"
        ? `[${event.iteration.slice(-4)}] `
        : "";
    track(event);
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
