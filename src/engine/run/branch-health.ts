import { CONFIG_FILE, LOG_FILE } from "../../model/config/paths.ts";
import { requireCheckPhaseWorks, runBaseline, type Baseline } from "../../verify/gates/baseline.ts";
import { cachedGreenResult } from "../../verify/gates/result-cache.ts";
import { describeRed, gateNames } from "../../verify/gates/run.ts";
import { isAncestor, listCommits } from "../../adapters/git/history.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { sayOnce } from "../../agent/session/context.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { REPAIR } from "../../tasks/state/task.ts";
import { paragraphs } from "../../lib/text/text.ts";
import { hasUnfinishedRepair, recordGates } from "./breakage.ts";
import type { BranchHealth, RunContext } from "./context.ts";

/** Says whether the branch passes its gates at a commit. The gates run, unless this run has already run them there. */
export function healthAt(run: RunContext, commit: string, slot: number): Promise<BranchHealth> {
  return run.checkingHealth(async () => {
    const { health } = run;
    const isMeasured = health?.commit === commit && health.config === run.project.config && !("fromCache" in health);
    return isMeasured ? health : measureHealth(run, commit, slot);
  });
}

/**
 * Like `healthAt` for the tip, but runs the gates less often. It assumes that loop's landings and edits to the log and
 * the backlog do not change the result, and it trusts a green result that an earlier run cached for this tree.
 */
export function presumedHealth(run: RunContext, { tip }: BranchPosition, slot: number): Promise<BranchHealth> {
  const { project } = run;
  return run.checkingHealth(async () => {
    if (run.health?.config === project.config && (await isStillValid(project, run.health, tip))) return run.health;
    const green = await cachedGreenResult(project, tip);
    if (!green) return measureHealth(run, tip, slot);
    await Promise.all([requireCheckPhaseWorks(run, tip), recordGates(project, tip, [])]);
    return (run.health = {
      name: "green",
      commit: tip,
      config: project.config,
      gateArtifacts: green.litter,
      fromCache: true,
    });
  });
}

/** Marks the branch as green at a commit that has just landed, since that commit passed the gates. */
export function noteLanded(run: RunContext, commit: string): void {
  if (run.health)
    run.health = { name: "green", commit, config: run.project.config, gateArtifacts: run.health.gateArtifacts };
}

/** Is a repair unfinished, with the gates not run since the tip last moved? */
export async function mayBreakageHaveEnded({ project }: RunContext, snapshot: Snapshot): Promise<boolean> {
  const { breakage } = project.journal.state();
  if (!breakage) return hasUnfinishedRepair(project, snapshot);
  return !(await isStillValid(project, { name: "red", commit: breakage.commit }, snapshot.position.tip));
}

async function isStillValid(
  { root, config }: Project,
  { name, commit }: Pick<BranchHealth, "name" | "commit">,
  tip: string,
): Promise<boolean> {
  if (commit === tip) return true;
  if (!(await isAncestor(root, commit, tip))) return false;
  const ungated = await listCommits(root, `${commit}..${tip}`, {
    touchingOtherThan: [LOG_FILE, ...config.backlog],
    notMatching: name === "green" ? "^Loop-Iteration: " : undefined,
    limit: 1,
  });
  return ungated.length === 0;
}

async function measureHealth(run: RunContext, commit: string, slot: number): Promise<BranchHealth> {
  const { project } = run;
  const { config } = project;
  const baseline = await runBaseline(run, commit, slot);
  const { red, gateArtifacts } = baseline;
  await recordGates(
    project,
    commit,
    red.map(({ gate }) => gate),
  );
  if (red.length === 0) return (run.health = { name: "green", commit, config, gateArtifacts });
  sayOnce(
    run,
    "warning",
    `The gates are already red on ${project.branch} (${gateNames(red)}). Repairing them is the only task until they are green.`,
  );
  return (run.health = { name: "red", commit, config, gateArtifacts, repair: repairTask(baseline) });
}

function repairTask({ red, withheldFiles }: Baseline): Candidate {
  const context = paragraphs(
    describeRed(red),
    withheldFiles.length > 0 &&
      `The owner's checkout has untracked files that this clone lacks: ${withheldFiles.join(", ")}. If the gates fail for ` +
        `want of one, no change to the code is the remedy: hand the task to a person, who can name it under \`copy\` in ${CONFIG_FILE}.`,
  );
  return { ...REPAIR, context };
}
