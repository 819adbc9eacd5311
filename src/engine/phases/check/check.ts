import { applyCommit, resetClone } from "../../../adapters/clones/clone.ts";
import type { Config } from "../../../model/config/schema.ts";
import { withSealedClone } from "../../../verify/gates/setup.ts";
import { isUntouched } from "../../../adapters/clones/untouched.ts";
import { sayOnce } from "../../../agent/session/context.ts";
import { namePaths } from "../../../verify/gates/gate-writes.ts";
import { gateChange, isOnlyVerify } from "./gate-change.ts";
import { unlandedWrites } from "./unlanded-writes.ts";
import { describeRed, gateNames } from "../../../verify/gates/run.ts";
import { changedPaths } from "../../../adapters/git/diff.ts";
import { lockedPaths } from "../../../adapters/git/filters.ts";
import { treeOf } from "../../../adapters/git/trees.ts";
import { judgeChange, readIntegrityRules, type Judgement } from "../../../verify/integrity/judge-change.ts";
import { describeFinding, findingsNeedingApproval, type Finding } from "../../../verify/integrity/finding.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { GateResult } from "../../../model/journal/events.ts";
import type { Fault, Work } from "../../../model/journal/task-types.ts";
import type { Faulted } from "../../../agent/session/session.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import type { Built } from "../../../tasks/state/state.ts";
import { bullets, clip, paragraphs } from "../../../lib/text/text.ts";
import { managedFilesInTheWay } from "../commit/managed-files.ts";
import { lessonOf, stackedOnOf, type RebasedChange } from "./compose-commit.ts";
import type { PhaseContext } from "../context.ts";
import { collectEvidence, type CollectedEvidence } from "./collect-evidence.ts";
import { landingOf } from "../../../tasks/reconcile/proof.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";
import { isBuiltFor } from "../../../project/history/boxes.ts";
import { versionsOf } from "../../../project/history/wording.ts";
import { baseForPhase } from "../../../tasks/reconcile/stack/read-stacks.ts";
import type { Base } from "../../../tasks/reconcile/stack/decide.ts";
import type { StackedOn } from "../../../project/history/trailers.ts";

/** A commit that has passed the integrity rules, and is checked out in the check clone. */
export interface Inspected extends Omit<CollectedEvidence, "weakened"> {
  commit: string;
  base: string;
  stackedOn?: StackedOn;
  /** The config whose gates and rules it has met. */
  judgedBy: Config;
  /** The last run of each gate on it. */
  gates: GateResult[];
  /** What a person must accept before it lands. */
  weakening: Finding[];
  /** What else the review should know. */
  facts: Finding[];
  /** Its task's `Verify:` is red, so it can land only as a part of the task. */
  unverified?: Fault;
  message?: string;
  /** The builder's lesson, even if this commit leaves it out, because a commit made on a later base may include it. */
  lesson?: string;
}

declare const passedTheGates: unique symbol;

/** A commit that has also passed the gates, exactly as it is. Only `check` makes one, and only one can land. */
export type Checked = Inspected & { readonly [passedTheGates]: true };

export type Passed = { kind: "checked"; change: Checked } | { kind: "inspected"; change: Inspected };

export type CheckPhaseResult =
  | Passed
  /** `base` is the commit that the work was judged on. `red` is there if gates or `setup` failed. */
  | (Faulted & { base: string; red?: GateResult[] })
  /** `hasLanded`: the branch has a commit for this very task, and not merely the same lines. */
  | { kind: "alreadyDone"; reason: string; hasLanded?: true; isOnlyProposed?: true };

/** The commit that the merge queue tells a check to build on. */
export interface SpeculativeBase {
  /** The commit that the work ahead would land. Undefined for the tip. */
  onto?: string;
  /** Aborts when the work ahead changes or leaves the queue. */
  invalidated: AbortSignal;
  /** Lets the entries behind build on this commit while its gates run. */
  offer: (commit: string) => void;
  /** Waits until all entries ahead have landed or left. Throws if this check is invalidated first. */
  waitForTurn: () => Promise<void>;
}

/**
 * Puts the work on its base, or on the work ahead of it, and applies the integrity rules and the gates to that commit.
 * A gate that a hook has run on that very commit is not run again.
 */
export async function check(
  given: PhaseContext,
  built: Built,
  speculativeBase?: SpeculativeBase,
): Promise<CheckPhaseResult> {
  const iteration = speculativeBase
    ? { ...given, signal: AbortSignal.any([given.signal, speculativeBase.invalidated]) }
    : given;
  const own = await baseForPhase(iteration.project, iteration.task);
  const base = { ...own, commit: speculativeBase?.onto ?? own.commit };
  // The commits that have moved the branch may have brought a gate.
  if (base.commit !== built.work.base) await iteration.project.reload();
  const result = await checkOnBase(iteration, built, base, speculativeBase);
  // The owner may have begun to edit the backlog or the lessons while the gates ran.
  const isStale = result.kind === "checked" && (await managedFilesInTheWay(iteration.project, result.change));
  return isStale ? checkOnBase(iteration, built, base, speculativeBase) : result;
}

/**
 * With several tasks in flight, the branch moves before this one's turn. So the review gets the commit that `Stop` has
 * judged, and the merge queue judges the one that lands.
 */
export function checkForReview(iteration: PhaseContext, built: Built): Promise<CheckPhaseResult> {
  return checkOnBase(iteration, built, { branch: iteration.project.branch, commit: built.work.base });
}

/** The integrity rules judge the agent's change alone; the gates, the whole commit that would land. */
function checkOnBase(
  iteration: PhaseContext,
  built: Built,
  onto: Base,
  speculativeBase?: SpeculativeBase,
): Promise<CheckPhaseResult> {
  const { project, clones } = iteration;
  const { commit: base } = onto;
  const stackedOn = stackedOnOf(onto);
  const judgedBy = project.config;
  return withSealedClone(clones.check, async (): Promise<CheckPhaseResult> => {
    const tree = await rebaseWork(iteration, built.work, onto);
    if (typeof tree !== "string") return tree;
    const judgement = await judge(iteration, { base, tree });
    const forbidden = judgement.findings.filter(({ level }) => level === "forbidden");
    if (forbidden.length > 0)
      return { kind: "faulted", base, fault: { cause: "rules", ...describeFindings(forbidden) } };

    const draft = { closing: built.work.closing, isPartial: built.remaining !== undefined };
    const gated = await gateChange(iteration, draft, { base, tree, stackedOn }, ({ commit, gates }) => {
      speculativeBase?.offer(commit);
      return gates.decide({ ...iteration, agentsDir: clones.work.dir }, "check");
    });
    if ("cause" in gated) return { kind: "faulted", base, fault: gated };
    const { commit, message, result: verdict, redWithLesson } = gated;
    const { red } = verdict;
    const fault = red.length > 0 ? redGatesFault(built.work, base, red) : undefined;
    // The review may yet find that this is only a part of the task.
    if (fault && !(isOnlyVerify(iteration, red) && awaitsReview(iteration, built)))
      return { kind: "faulted", base, fault, red };
    if (redWithLesson) sayOnce(iteration, "info", `The lesson is left out: it turns ${redWithLesson} red.`);

    // What the base's gates count and write is known once they have run.
    await speculativeBase?.waitForTurn();
    const { fault: outdated, others } = await unlandedWrites(iteration, verdict.writes, [base, built.work.base]);
    if (outdated) return { kind: "faulted", base, fault: outdated };
    if (others.length > 0)
      sayOnce(
        iteration,
        "warning",
        `For "${iteration.task.title}" the gates write files that the commit lacks: ${namePaths(others)}.`,
      );
    const { weakened, ...collected } = await collectEvidence(
      iteration,
      built.work,
      { base, tree, ...judgement },
      verdict,
    );
    if (!(await isUntouched(clones.check, commit))) await resetClone(clones.check, commit, base);

    const weakening = findingsNeedingApproval(judgement.findings, project.config);
    const change = {
      commit,
      base,
      stackedOn,
      judgedBy,
      gates: verdict.ran,
      weakening: [...weakening, ...weakened],
      facts: [...judgement.findings.filter((finding) => !weakening.includes(finding)), ...others.map(writtenByGates)],
      message,
      lesson: await lessonOf(iteration, draft),
      ...collected,
    };
    return fault
      ? { kind: "inspected", change: { ...change, unverified: fault } }
      : { kind: "checked", change: change as Checked };
  });
}

function writtenByGates(path: string): Finding {
  return {
    level: "doubtful",
    path,
    what: "is written by `setup` or a gate for this change, and the commit lacks what they write",
  };
}

function awaitsReview({ project, task }: PhaseContext, { name }: Built): boolean {
  const { accepted } = tasksIn(project.journal).records[task.key]?.build ?? {};
  return project.config.review && name !== "approved" && accepted === undefined;
}

async function judge({ project, task }: PhaseContext, { base, tree }: RebasedChange): Promise<Judgement> {
  const judgement = await judgeChange(await readIntegrityRules(project, task, await readLog(project)), base, tree);
  for (const path of await lockedPaths(project.root, await changedPaths(project.root, base, tree)))
    judgement.findings.push({ level: "forbidden", path, what: "must be encrypted, and git-crypt is locked" });
  return judgement;
}

function redGatesFault(work: Work, base: string, red: GateResult[]): Fault {
  const detail = paragraphs(
    base === work.base
      ? "The gates ran on the commit in a clean checkout, which has no ignored or hand-installed files."
      : "The gates ran on the work together with commits that reached the branch meanwhile.",
    describeRed(red),
  );
  return { cause: "gates", reason: `red gates: ${gateNames(red)}`, detail };
}

export function describeFindings(findings: Finding[]): { reason: string; detail: string } {
  const more = findings.length > 3 ? `; and ${findings.length - 3} more` : "";
  return {
    reason: clip(findings.slice(0, 3).map(describeFinding).join("; "), 500) + more,
    detail: bullets(findings.slice(0, 30).map(describeFinding)),
  };
}

/** Gives the work as a tree on `base`. The kept branch stays as it is. */
async function rebaseWork(
  iteration: PhaseContext,
  work: Work,
  { branch, commit: base, lower }: Base,
): Promise<string | CheckPhaseResult> {
  const { project, task, clones } = iteration;
  const { root } = project;
  if (work.base === base) return treeOf(root, work.commit);
  const alreadyDone = { kind: "alreadyDone", reason: `the same work reached ${branch} meanwhile` } as const;
  const landing = landingOf((await readSnapshot(project)).history, { task });
  if (landing && isBuiltFor({ versions: versionsOf(task) }, landing)) return { ...alreadyDone, hasLanded: true };
  await resetClone(clones.check, base);
  const { tree, conflicts } = await applyCommit(clones.check, work.commit);
  if (tree === (await treeOf(root, base))) return lower ? { ...alreadyDone, isOnlyProposed: true } : alreadyDone;
  if (tree) return tree;
  const reason = `${branch} moved and conflicts in ${clip(conflicts.join(", "), 200)}`;
  return { kind: "faulted", base, fault: { cause: "conflict", reason } };
}
