import type { EventOf, Phase, RecordedEvent } from "../../model/journal/events.ts";
import { shellQuote } from "../../lib/text/text.ts";

export interface PhaseSummary {
  phase: Phase;
  at: number;
  ms: number;
  costUsd: number;
  /** The command that opens its Claude Code session. */
  resume?: string;
}

/** One iteration, told from its events. */
export interface IterationSummary {
  started: EventOf<"iteration.started">;
  ended?: EventOf<"iteration.ended">;
  phases: PhaseSummary[];
  events: RecordedEvent[];
  /** What each session has added to its phase. */
  counted: Map<string, number>;
}

export function startSummary(started: EventOf<"iteration.started">): IterationSummary {
  return { started, phases: [], events: [started], counted: new Map() };
}

export function addToSummary(account: IterationSummary, event: RecordedEvent): void {
  const current = account.phases.at(-1);
  // After a crash, the iteration is ended by a later run; the time between was no phase's.
  const at = event.type === "iteration.ended" ? account.started.at + event.ms : event.at;
  if (current) current.ms = Math.max(0, at - current.at);
  if (event.type === "phase.started") account.phases.push({ phase: event.phase, at, ms: 0, costUsd: 0 });
  if (event.type === "iteration.ended") account.ended = event;
  if (current && event.type === "session.started" && !event.worker)
    current.resume = `cd ${shellQuote(event.cwd)} && claude --resume ${event.resumes ?? event.session} --fork-session`;
  if (current && (event.type === "session.spent" || event.type === "session.ended")) {
    current.costUsd += event.costUsd - (account.counted.get(event.session) ?? 0);
    account.counted.set(event.session, event.costUsd);
  }
  if (event.type !== "session.spent") account.events.push(event);
}
