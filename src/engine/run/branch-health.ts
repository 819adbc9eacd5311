import { CONFIG_FILE, LOG_FILE } from "../../model/config/paths.ts";
import {
  gateCommit,
  requireCheckPhaseWorks,
  requireCompleteClone,
  requireGatesStart,
  tryUntrackedFiles,
  withheldFiles,
} from "../../verify/gates/baseline.ts";
import { cachedGreenResult } from "../../verify/gates/result-cache.ts";
import { describeRed, gateNames, skippedGates } from "../../verify/gates/run.ts";
import { isAncestor, listCommits } from "../../adapters/git/history.ts";
import type { BranchCause, GateResult } from "../../model/journal/events.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { sayOnce } from "../../agent/session/context.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { findBlame, mayPassByItself, SETUP, type BlameEvidence } from "../../tasks/state/blame.ts";
import { REPAIR } from "../../tasks/state/task.ts";
import { indent, paragraphs, type Part } from "../../lib/text/text.ts";
import { hasUnfinishedRepair, recordGates } from "./breakage.ts";
import type { BranchHealth, RunContext } from "./context.ts";
import { greenUnderPresentCommands, noteGreen, tryLastGreen } from "./last-green.ts";

const GREEN = { red: [], skipped: [] };
const OUTPUT_KEPT_CHARS = 600;

/** What the repair should know of the experiments. */
const ADVICE: Record<BranchCause, Part> = {
  branch: false,
  neverGreen:
    "No commit is known to have passed these gates. If they need a service, a tool or a setting that this machine lacks, " +
    "no change to the code is the remedy: hand the task to a person.",
  outside:
    "The last commit that was green fails in the same way, so no commit has caused this. Look for what has changed " +
    "around the code, such as the date or a package. If a service is down, hand the task to a person.",
  dependencies:
    "`setup` passes on the last commit that was green, and the dependencies have changed since. If a registry is out " +
    "of reach, hand the task to a person.",
};

/** Runs the gates at a commit of the branch. Callers share a run only if it began after they had asked. */
export function healthNow(run: RunContext, commit: string, slot: number): Promise<BranchHealth> {
  const askedAt = performance.now();
  return run.checkingHealth(async () => {
    const { health } = run;
    const isFresh =
      health?.commit === commit && health.config === run.project.config && (health.measuredAt ?? 0) >= askedAt;
    return isFresh ? health : measureHealth(run, commit, slot);
  });
}

/**
 * Like `healthNow` for the tip, but runs the gates less often. It assumes that loop's landings and edits to the log and
 * the backlog do not change the result, and it trusts a green result that an earlier run cached for this tree.
 */
export function presumedHealth(run: RunContext, { tip }: BranchPosition, slot: number): Promise<BranchHealth> {
  const { project } = run;
  return run.checkingHealth(async () => {
    if (run.health?.config === project.config && (await isStillValid(project, run.health, tip))) return run.health;
    const green = mayChangeWithoutCommit(project) ? undefined : await cachedGreenResult(project, tip);
    if (!green) return measureHealth(run, tip, slot);
    await Promise.all([requireCheckPhaseWorks(run, tip), recordGates(project, tip, GREEN)]);
    // An edit to the backlog alone has not been gated, so it must not become the last green commit.
    const known = greenUnderPresentCommands(project);
    if (!known || !(await isStillValid(project, { name: "red", commit: known }, tip))) noteGreen(project, tip);
    return (run.health = { name: "green", commit: tip, config: project.config, gateArtifacts: green.litter });
  });
}

/** Marks the branch as green at a commit that has just landed, since that commit passed the gates. */
export function noteLanded(run: RunContext, commit: string): void {
  noteGreen(run.project, commit);
  if (run.health && !run.project.journal.state().breakage)
    run.health = { name: "green", commit, config: run.project.config, gateArtifacts: run.health.gateArtifacts };
}

/** Is the branch red or a repair unfinished, and could the gates say otherwise by now? */
export async function mayBreakageHaveEnded({ project }: RunContext, snapshot: Snapshot): Promise<boolean> {
  const { breakage } = project.journal.state();
  if (!breakage) return hasUnfinishedRepair(project, snapshot);
  if (mayChangeWithoutCommit(project)) return true;
  return !(await isStillValid(project, { name: "red", commit: breakage.commit }, snapshot.position.tip));
}

function mayChangeWithoutCommit({ journal }: Project): boolean {
  const { breakage } = journal.state();
  return breakage !== undefined && breakage.cause !== "branch";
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
  const measuredAt = performance.now();
  await requireCheckPhaseWorks(run, commit);
  const { red, gateArtifacts } = await gateCommit(run, commit, slot);
  const measured = { commit, config, gateArtifacts, measuredAt };
  if (red.length === 0) {
    await recordGates(project, commit, GREEN);
    const known = greenUnderPresentCommands(project);
    // Work may be judged on a base that later commits have landed on.
    if (!known || !(await isAncestor(project.root, commit, known))) noteGreen(project, commit);
    return (run.health = { name: "green", ...measured });
  }

  requireGatesStart(red);
  const names = red.map(({ gate }) => gate);
  const skipped = names.includes(SETUP) ? config.gates.map(({ name }) => name) : skippedGates(config.gates, names);
  const evidence: BlameEvidence = { branch: { red: names, skipped } };
  const lastGreen = async (): Promise<BlameEvidence> =>
    Object.assign(evidence, { lastGreen: await tryLastGreen(run, { commit, red: names }, slot) });
  // Without work or a proposal, only the branch can be blamed.
  const cause = (await findBlame(evidence, { lastGreen })) as BranchCause;
  const isNews = project.journal.state().breakage?.cause !== cause;
  await ruleOutMissingFiles(run, { red, cause, isNews }, commit, slot);
  const output = red.map((result) => result.output.trim().slice(-OUTPUT_KEPT_CHARS / red.length)).join("\n");
  await recordGates(project, commit, { red: names, skipped, cause, output });
  if (!mayPassByItself(cause))
    sayOnce(
      run,
      "warning",
      `The gates are already red on ${project.branch} (${gateNames(red)}). Repairing them is the only task until they are green.`,
    );
  else if (isNews)
    sayOnce(run, "warning", `${gateNames(red)} failed on ${project.branch}, without any work:\n${indent(output)}`);
  const repair = repairTask(red, cause, await withheldFiles(run, slot));
  return (run.health = { name: "red", ...measured, cause, evidence, repair });
}

/** Throws if the clone lacks something that only the owner can give it. A message counts only where no experiment has spoken. */
async function ruleOutMissingFiles(
  run: RunContext,
  { red, cause, isNews }: { red: GateResult[]; cause: BranchCause; isNews: boolean },
  commit: string,
  slot: number,
): Promise<void> {
  if (cause !== "neverGreen" && red.some(({ gate }) => gate === SETUP)) return;
  if (cause !== "outside") await requireCompleteClone(run, red, commit, slot);
  else if (isNews) await tryUntrackedFiles(run, red, commit, slot);
}

function repairTask(red: GateResult[], cause: BranchCause, withheld: string[]): Candidate {
  const context = paragraphs(
    describeRed(red),
    ADVICE[cause],
    withheld.length > 0 &&
      `The owner's checkout has untracked files that this clone lacks: ${withheld.join(", ")}. If the gates fail for ` +
        `want of one, no change to the code is the remedy: hand the task to a person, who can name it under \`copy\` in ${CONFIG_FILE}.`,
  );
  return { ...REPAIR, context };
}
