import { existsSync } from "node:fs";
import { changedPaths } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { isAncestor } from "../../adapters/git/history.ts";
import { headCommit } from "../../adapters/git/refs.ts";
import { LESSONS_FILE } from "../../model/config/paths.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { requirePosition } from "../../project/branch/position.ts";
import { baseForPhase } from "../../tasks/reconcile/stack/read-stacks.ts";
import { findBlame, SETUP, type BlameEvidence } from "../../tasks/state/blame.ts";
import { isRepair } from "../../tasks/state/task.ts";
import { gateCommit } from "../../verify/gates/baseline.ts";
import { changesDependencies } from "../../verify/gates/changed-dependencies.ts";
import { cachedGreenResult } from "../../verify/gates/result-cache.ts";
import { forgetSetup } from "../../verify/gates/setup.ts";
import type { Blamed, Phases, RedWork } from "../iteration/context.ts";
import type { PhaseContext } from "../phases/context.ts";
import { healthNow, presumedHealth } from "./branch-health.ts";
import type { BranchHealth, RunContext } from "./context.ts";

/** The experiments by which an iteration learns whose fault a red gate is. */
export function blamePhases(
  run: RunContext,
  { project, task, clones }: PhaseContext,
  slot: number,
): Pick<Phases, "blame" | "presumedBlame" | "wasLastGated"> {
  const { root } = project;
  const repairs = isRepair(task) ? (project.journal.state().breakage?.cause ?? "branch") : undefined;
  const isRed = async (commit: string): Promise<boolean> => (await gateCommit(run, commit, slot)).red.length > 0;

  async function evidenceOn({ red, work, waitingSince = Date.now() }: RedWork): Promise<BlameEvidence["work"]> {
    return {
      red,
      changesDependencies: work !== undefined && (await changesDependencies(root, work.base, work.commit)),
      waitedMs: Date.now() - waitingSince,
      repairs,
    };
  }

  /** The head of a proposal says nothing of the branch. */
  async function commitOnBranch(base: string | undefined): Promise<string> {
    const { tip } = await requirePosition(project);
    const isOnBranch = base !== undefined && (!landingMode(project).proposes || (await isAncestor(root, base, tip)));
    return isOnBranch ? base : tip;
  }

  async function blame(redWork: RedWork): Promise<Blamed> {
    const { lower } = await baseForPhase(project, task);
    // What is installed or cached could pass for a registry or a service that is down.
    if (redWork.red.includes(SETUP) || project.config.cache.length > 0) forgetSetup(clones.check);
    const found = await findBlame(
      { work: await evidenceOn(redWork), proposal: lower && {} },
      {
        proposal: lower && (async () => ({ proposal: { isRed: await isRed(lower.head) } })),
        async branch() {
          // Whatever is known to be wrong with the branch, its repair needs to know whether that is still all.
          const known = !repairs && run.health?.name === "red" ? run.health : undefined;
          const commit = await commitOnBranch(redWork.base);
          return evidenceIn(known?.commit === commit ? known : await healthNow(run, commit, slot));
        },
      },
    );
    return { blame: found, proposal: lower?.branch };
  }

  return {
    blame,
    async wasLastGated(work) {
      const gated = existsSync(clones.check.dir) ? await unlessGitFails(headCommit(clones.check.dir)) : undefined;
      const changed = gated === undefined ? undefined : await unlessGitFails(changedPaths(root, work.commit, gated));
      // The commit that the hooks compose also has the tick and the lesson.
      return changed?.every((path) => [LESSONS_FILE, ...project.config.backlog].includes(path)) ?? false;
    },
    async presumedBlame() {
      if (repairs) return { blame: "nobody" };
      const health = await presumedHealth(run, await requirePosition(project), slot);
      if (health.name === "red") return { blame: health.cause };
      const { lower } = await baseForPhase(project, task);
      if (!lower || (await cachedGreenResult(project, lower.head))) return { blame: "nobody" };
      return { blame: (await isRed(lower.head)) ? "proposal" : "nobody", proposal: lower.branch };
    },
  };
}

function evidenceIn(health: BranchHealth): BlameEvidence {
  return health.name === "red" ? health.evidence : { branch: { red: [], skipped: [] } };
}
