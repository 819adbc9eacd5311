import type { Runner } from "../../verify/gates/run.ts";

/** What the sessions of one run share. */
export interface SessionContext extends Runner {
  /** The path of Claude Code. */
  claude: () => Promise<string>;
  /** What each of the run's own sessions has cost so far. */
  spend: Map<string, number>;
  /** What counts towards `limits.usdPerRun`. */
  costUsd: () => number;
  /** Stops every iteration of the run. */
  abort: (reason: Halt) => void;
  /** The notices that this run has already shown. */
  shownNotices: Set<string>;
}

/** Thrown to stop the whole run for a cause that is no task's fault: a signal, a budget, a limit, an outage. */
export class Halt extends Error {
  readonly exitCode: number;
  constructor(reason: string, exitCode = 3) {
    super(reason);
    this.exitCode = exitCode;
  }
}

export function sayOnce(
  run: Pick<SessionContext, "emit" | "shownNotices">,
  level: "info" | "warning",
  text: string,
): void {
  if (run.shownNotices.has(text)) return;
  run.shownNotices.add(text);
  run.emit({ type: "notice", level, text });
}
