import { isAncestor } from "../../adapters/git/history.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { requirePosition } from "../../project/branch/position.ts";
import { baseForPhase } from "../../tasks/reconcile/stack/read-stacks.ts";
import { isRepair } from "../../tasks/state/task.ts";
import { runBaseline } from "../../verify/gates/baseline.ts";
import { cachedGreenResult } from "../../verify/gates/result-cache.ts";
import type { Phases } from "../iteration/context.ts";
import type { PhaseContext } from "../phases/context.ts";
import { healthAt, presumedHealth } from "./branch-health.ts";
import type { RunContext } from "./context.ts";

/** What an iteration asks of the run to learn whose fault a red gate is. */
export function blamePhases(
  run: RunContext,
  { project, task }: PhaseContext,
  slot: number,
): Pick<Phases, "branchIsRed" | "redProposalBelow"> {
  const isRepairTask = isRepair(task);
  return {
    async branchIsRed(at) {
      if (isRepairTask) return false;
      const position = await requirePosition(project);
      // The head of a proposal says nothing of the branch.
      const isOnBranch = at && (!landingMode(project).proposes || (await isAncestor(project.root, at, position.tip)));
      const health = await (isOnBranch ? healthAt(run, at, slot) : presumedHealth(run, position, slot));
      return health.name === "red";
    },
    async redProposalBelow() {
      const { lower } = await baseForPhase(project, task);
      if (!lower || (await cachedGreenResult(project, lower.head))) return undefined;
      return (await runBaseline(run, lower.head, slot)).red.length > 0 ? lower.branch : undefined;
    },
  };
}
