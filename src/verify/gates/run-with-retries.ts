import type { Clone } from "../../adapters/clones/clone.ts";
import { openCommitGates, type GatesResult } from "./commit-gates.ts";
import type { Runner } from "./run.ts";

export type { GatesResult };

/** Runs the gates on a commit that no hook has seen. */
export function runGatesWithRetries(
  runner: Runner,
  clone: Clone,
  commits: { commit: string; base: string },
  where: "baseline",
): Promise<GatesResult> {
  return openCommitGates(runner.project, clone, commits).decide(runner, where);
}
