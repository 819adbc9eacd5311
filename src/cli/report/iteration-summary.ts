import type { EventOf, Phase, RecordedEvent } from "../../model/journal/events.ts";
import { shellQuote } from "../../lib/text/text.ts";

interface PhaseSummary {
  phase: Phase;
  at: number;
  ms: number;
  costUsd: number;
  /** The command that opens its Claude Code session. */
  resume?: string;
}

/** One iteration's phases and cost, derived from its events. */
export interface IterationSummary {
  started: EventOf<"iteration.started">;
  ended?: EventOf<"iteration.ended">;
  phases: PhaseSummary[];
  events: RecordedEvent[];
  /** The cost of each session so far, which its phase already includes. */
  costBySession: Map<string, number>;
}

export function startSummary(started: EventOf<"iteration.started">): IterationSummary {
  return { started, phases: [], events: [started], costBySession: new Map() };
}

export function addToSummary(summary: IterationSummary, event: RecordedEvent): void {
  const current = summary.phases.at(-1);
  // After a crash a later run ends the iteration, and the time in between belongs to no phase.
  const at = event.type === "iteration.ended" ? summary.started.at + event.ms : event.at;
  if (current) current.ms = Math.max(0, at - current.at);
  if (event.type === "phase.started") summary.phases.push({ phase: event.phase, at, ms: 0, costUsd: 0 });
  if (event.type === "iteration.ended") summary.ended = event;
  if (current && event.type === "session.started" && !event.worker)
    current.resume = `cd ${shellQuote(event.cwd)} && claude --resume ${event.resumes ?? event.session} --fork-session`;
  if (current && (event.type === "session.spent" || event.type === "session.ended")) {
    current.costUsd += event.costUsd - (summary.costBySession.get(event.session) ?? 0);
    summary.costBySession.set(event.session, event.costUsd);
  }
  if (event.type !== "session.spent") summary.events.push(event);
}
