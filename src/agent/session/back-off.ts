import type { SessionEnd } from "../../adapters/claude/session-end.ts";
import { describePause } from "../../model/journal/budget.ts";
import { correctForClockSkew } from "../../model/journal/run-state.ts";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../../lib/text/time.ts";
import { Halt, type SessionContext } from "./context.ts";
import { tightestBudget } from "./budget.ts";

/* Pausing the loop after an outage, a usage limit or a run of failures. */

/** The first wait, and the longest; each pause in a row doubles it. */
const BACK_OFF_MS = {
  outage: [MINUTE_MS, HOUR_MS],
  limit: [5 * MINUTE_MS, HOUR_MS],
  breaker: [HOUR_MS, DAY_MS],
} as const;

/** Records a pause, unless a session that ran alongside already has, and gives the halt for it. */
export function pauseFor(run: SessionContext, cause: keyof typeof BACK_OFF_MS, reason: string, resetMs = 0): Halt {
  const { journal, config } = run.project;
  const now = Date.now();
  const state = journal.state();
  const current = correctForClockSkew(state, now).pause;
  const [first, longest] = BACK_OFF_MS[cause];
  const until = resetMs > now ? resetMs : now + Math.min(first * 2 ** state.pausesInARow, longest);
  const pause = current?.cause === cause && (current.until ?? 0) > now ? current : { cause, reason, until };
  if (pause !== current) journal.append({ type: "paused", pause });
  return new Halt(describePause(pause, config.timezone));
}

export function haltFor(run: SessionContext, end: Extract<SessionEnd, { kind: "budget" | "limit" | "outage" }>): Halt {
  if (end.kind === "budget") return tightestBudget(run).halt;
  return end.kind === "outage"
    ? pauseFor(run, "outage", end.reason)
    : pauseFor(run, "limit", "a usage limit is reached", resetTime(end.limit?.rateLimitType, end.limit?.resetsAt));
}

/** When a usage window resets: by this machine's clock, never later than the window is long. 0 if that is unknown. */
export function resetTime(window: string | undefined, resetsAt = 0): number {
  const now = Date.now();
  const reset = resetsAt * 1000;
  // No window is longer than a week, so a later reset is a mistake.
  if (reset > now + 8 * DAY_MS) return 0;
  return window === "five_hour" ? Math.min(reset, now + 5 * HOUR_MS) : reset;
}

/** Task after task failing points to a cause outside the tasks, so stop spending on them for a while. */
export function tripBreaker(run: SessionContext): void {
  const { failuresInARow } = run.project.journal.state();
  if (failuresInARow < run.project.config.limits.failuresInARow) return;
  throw new Halt(pauseFor(run, "breaker", `${failuresInARow} tasks in a row have failed`).message, 1);
}
