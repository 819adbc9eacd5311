import { wallClock } from "../../lib/text/time.ts";
import type { Pause } from "./events.ts";
import type { Journal } from "./journal.ts";
import { correctForClockSkew, type RunState } from "./run-state.ts";

/** The day is the last 24 hours, so a night that crosses midnight gets no second budget. */
export function spentToday(state: RunState, now = Date.now()): number {
  return Object.values(correctForClockSkew(state, now).spend).reduce((sum, { usd }) => sum + usd, 0);
}

/** What all machines that share the journal have spent since a time. */
export function spentSince(journal: Journal, since: number): number {
  return Object.values(journal.state().spend).reduce((sum, { at, usd }) => (at >= since ? sum + usd : sum), 0);
}

export function activePause(state: RunState, now = Date.now()): Pause | undefined {
  const { pause } = correctForClockSkew(state, now);
  return state.hold ?? ((pause?.until ?? 0) > now ? pause : undefined);
}

export function describePause({ reason, until }: Pause, timeZone?: string): string {
  return `paused until ${until === undefined ? "`loop resume`" : wallClock(until, timeZone)}: ${reason}`;
}
