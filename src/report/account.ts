import type { EventOf, Phase, Recorded } from "../journal/events.ts";
import { shellQuote } from "../text/text.ts";

export interface PhaseAccount {
  phase: Phase;
  at: number;
  ms: number;
  costUsd: number;
  /** The command that opens its Claude Code session. */
  resume?: string;
}

/** One iteration, told from its events. */
export interface Account {
  started: EventOf<"iteration.started">;
  ended?: EventOf<"iteration.ended">;
  phases: PhaseAccount[];
  events: Recorded[];
  /** What each session has added to its phase. */
  counted: Map<string, number>;
}

export function openAccount(started: EventOf<"iteration.started">): Account {
  return { started, phases: [], events: [started], counted: new Map() };
}

export function addToAccount(account: Account, event: Recorded): void {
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
