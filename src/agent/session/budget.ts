import { activePause, describePause, spentToday } from "../../model/journal/budget.ts";
import { usd } from "../../lib/text/text.ts";
import { Halt, type SessionContext } from "./context.ts";

/** What is left of the run's or the day's budget, whichever is less, and the halt for when it is spent. */
export function tightestBudget(run: SessionContext): { leftUsd: number; halt: Halt } {
  const { config, journal } = run.project;
  const leftInRun = config.limits.usdPerRun - run.costUsd();
  const leftToday = config.limits.usdPerDay - spentToday(journal.state());
  const key = leftInRun < leftToday ? "usdPerRun" : "usdPerDay";
  return {
    leftUsd: Math.min(leftInRun, leftToday),
    halt: new Halt(`the budget is spent (limits.${key} is ${usd(config.limits[key])})`),
  };
}

/** Halts unless a session may start, and gives what it may spend. */
export function requireBudget(run: SessionContext): number {
  run.signal.throwIfAborted();
  const pause = activePause(run.project.journal.state());
  if (pause) throw new Halt(describePause(pause, run.project.config.timezone), pause.cause === "person" ? 0 : 3);
  const { leftUsd, halt } = tightestBudget(run);
  if (leftUsd <= 0) throw halt;
  return leftUsd;
}
