import { CONFIG_FILE, LOG_FILE } from "../../model/config/paths.ts";
import { requireWorkingCheck, runBaseline, type Baseline } from "../../verify/gates/baseline.ts";
import { cachedGreenResult } from "../../verify/gates/result-cache.ts";
import { describeRed, namesOf } from "../../verify/gates/run.ts";
import { isAncestor, listCommits } from "../../adapters/git/history.ts";
import { blockerOf } from "../../interventions/off-limits/match.ts";
import { readLog } from "../../interventions/store/read.ts";
import { clearEntries } from "../../interventions/store/entries.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { sayOnce } from "../../agent/session/context.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { isOver } from "../../tasks/state/state.ts";
import { REPAIR, taskKey } from "../../tasks/state/task.ts";
import { paragraphs } from "../../lib/text/text.ts";
import type { BranchHealth, RunContext } from "./context.ts";

/** The branch's health at a commit, before work is blamed. The gates run unless this run has seen them on that very commit. */
export function healthAt(run: RunContext, commit: string, slot: number): Promise<BranchHealth> {
  return run.checkingHealth(async () => {
    const { health } = run;
    const isSeen = health?.commit === commit && health.config === run.project.config && !("recalled" in health);
    return isSeen ? health : examine(run, commit, slot);
  });
}

/**
 * The same at the tip, where tasks that were gated and edits to the log and backlog are taken to have changed nothing,
 * and a green result that an earlier run has left on this tree is taken to hold.
 */
export function presumedHealth(run: RunContext, { tip }: BranchPosition, slot: number): Promise<BranchHealth> {
  const { project } = run;
  return run.checkingHealth(async () => {
    if (run.health?.config === project.config && (await stillHolds(project, run.health, tip))) return run.health;
    const green = await cachedGreenResult(project, tip);
    if (!green) return examine(run, tip, slot);
    await Promise.all([requireWorkingCheck(run, tip), endRepair(project)]);
    return (run.health = { name: "green", commit: tip, config: project.config, litter: green.litter, recalled: true });
  });
}

/** What has landed has passed the gates. */
export function noteLanded(run: RunContext, commit: string): void {
  if (run.health) run.health = { name: "green", commit, config: run.project.config, litter: run.health.litter };
}

async function stillHolds({ root, config }: Project, { name, commit }: BranchHealth, tip: string): Promise<boolean> {
  if (commit === tip) return true;
  if (!(await isAncestor(root, commit, tip))) return false;
  const ungated = await listCommits(root, `${commit}..${tip}`, {
    touchingOtherThan: [LOG_FILE, ...config.backlog],
    notMatching: name === "green" ? "^Loop-Iteration: " : undefined,
    limit: 1,
  });
  return ungated.length === 0;
}

async function examine(run: RunContext, commit: string, slot: number): Promise<BranchHealth> {
  const { project } = run;
  const { config } = project;
  const baseline = await runBaseline(run, commit, slot);
  const { red, gateArtifacts: litter } = baseline;
  if (red.length === 0) {
    await endRepair(project);
    return (run.health = { name: "green", commit, config, litter });
  }
  sayOnce(
    run,
    "warning",
    `The gates are already red on ${project.branch} (${namesOf(red)}). Repairing them is the only task until they are green.`,
  );
  return (run.health = { name: "red", commit, config, litter, repair: repairOf(baseline) });
}

function repairOf({ red, lacking }: Baseline): Candidate {
  const context = paragraphs(
    describeRed(red),
    lacking.length > 0 &&
      `The owner's checkout has untracked files that this clone lacks: ${lacking.join(", ")}. If the gates fail for ` +
        `want of one, no change to the code is the remedy: hand the task to a person, who can name it under \`copy\` in ${CONFIG_FILE}.`,
  );
  return { ...REPAIR, context };
}

/** The branch is green, so what is left of a repair must neither land nor block the next, unrelated one. */
export async function endRepair(project: Project): Promise<void> {
  const { journal } = project;
  const entry = blockerOf(await readLog(project))(REPAIR.title);
  if (entry?.actor === "loop" && entry.verdict === "yes" && entry.checks.length === 0) {
    const fields = { context: "the gates are green again", actor: "loop", action: "saw them pass in a clean clone" };
    await clearEntries(project, [{ entry, reopen: false, ...fields }]);
  }
  const { records, open } = tasksIn(journal);
  const key = taskKey(REPAIR.title);
  const record = records[key];
  const underWay = Object.values(open).some((other) => other.key === key);
  if (record && !isOver(record.state) && !underWay) journal.append({ type: "task.closed", task: record.task });
}
