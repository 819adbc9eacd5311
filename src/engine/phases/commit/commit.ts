import { copiedPaths } from "../../../adapters/clones/copied-files.ts";
import type { Clone } from "../../../adapters/clones/clone.ts";
import { storeFinished, storeUnfinished } from "../../../adapters/clones/store-work.ts";
import { commitTree } from "../../../adapters/git/commit.ts";
import { unlessGitFails } from "../../../adapters/git/errors.ts";
import { isAncestor, listCommits, mergeBase } from "../../../adapters/git/history.ts";
import { objectExists } from "../../../adapters/git/objects.ts";
import { branchTip, deleteRef, resolveRef, setBranch, setRef } from "../../../adapters/git/refs.ts";
import { keptFolder } from "../../../project/branch/own-branches.ts";
import { treeOf } from "../../../adapters/git/trees.ts";
import type { Work } from "../../../model/journal/task-types.ts";
import { keptBranchTip } from "../../../project/branch/kept-branches.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import { reportsAlreadyDone, parseClosingMessage } from "../../../agent/session/closing-message.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { isRepair } from "../../../tasks/state/task.ts";
import { reportAfterRevision } from "../../../agent/session/report.ts";
import { withoutManagedEdits } from "./managed-files.ts";
import { ANSWERS_TRAILER, KEPT_TRAILER, keptMessage } from "./message.ts";
import type { PhaseContext } from "../context.ts";
import { withoutHumanEdits } from "./human-edits.ts";
import { stackedFork } from "../../../tasks/reconcile/stack/versions.ts";

type Committer = Pick<PhaseContext, "project" | "id" | "task">;

export type CommitResult =
  | { kind: "stored"; work: Work }
  | { kind: "unchanged" }
  | { kind: "reportedDone"; note: string }
  | { kind: "lost"; reason: string };

/** Makes the files in the clone one commit, on a branch that keeps it until it lands. */
export async function commit(iteration: Committer, clone: Clone, state: StateOf<"building">): Promise<CommitResult> {
  const { root, config } = iteration.project;
  const base = await survivingBase(iteration, state.editing.base);
  const complete = state.ended?.how === "finished";
  const notWork = { copied: copiedPaths({ root, config }), gateArtifacts: state.editing.litter };
  const stored = await (complete ? storeFinished(clone, notWork) : storeUnfinished(clone, notWork, base));
  if (stored.kind !== "stored") return { kind: "lost", reason: stored.reason };
  const baseTree = await resolveRef(root, `${base}^{tree}`);
  if (baseTree === undefined) return { kind: "lost", reason: "the commit that the work builds on has been pruned" };
  const finished = state.ended?.how === "finished" ? state.ended : undefined;
  // An earlier release journalled only the last message.
  const report = state.report ?? parseClosingMessage(finished?.closing ?? "");
  if (stored.tree === baseTree) {
    const note = finished ? report.words : "";
    return reportsAlreadyDone(note) && !isRepair(iteration.task)
      ? { kind: "reportedDone", note }
      : { kind: "unchanged" };
  }
  const closing = reportAfterRevision(state.work?.closing, report);
  const work = await saveOnKeptBranch(iteration, state.work, { tree: stored.tree, base, complete, closing });
  const { work: before, fault } = state;
  const isUnmoved =
    before?.base === base &&
    before.closing?.message === closing.message &&
    (await treeOf(root, before.commit)) === stored.tree;
  return {
    kind: "stored",
    work: { ...work, conversation: finished?.conversation, unmovedBy: isUnmoved ? fault?.reason : undefined },
  };
}

/** Squashes a kept or proposed branch, a person's commits included, into one commit without the tick and the lesson. */
export async function adopt(iteration: Committer, work: Work): Promise<{ work: Work; adopted: string }> {
  const { project, task } = iteration;
  const { root } = project;
  const adopted = (await keptBranchTip(project, work.branch)) ?? work.commit;
  const { tip } = await requirePosition(project);
  const fork = await mergeBase(root, adopted, tip);
  // Kept work may be from an earlier occurrence, whose proposal was withdrawn.
  const trailers = [`Loop-Task: ${task.id}`, `Loop-Slice: ${task.id}`, KEPT_TRAILER + task.id.replace(/\d+$/, "")];
  const made = (await unlessGitFails(listCommits(root, adopted, { topological: true, containing: trailers }))) ?? [];
  const followUps = (await unlessGitFails(listCommits(root, adopted, { containing: [ANSWERS_TRAILER] }))) ?? [];
  const ownCommits = made.slice(0, made.findIndex((commit) => !followUps.includes(commit)) + 1);
  const below = ownCommits.length > 0 ? await resolveRef(root, `${ownCommits.at(-1)}^`) : undefined;
  // Once history is rewritten the branches fork too early, and all that was rewritten would pass for the task's work.
  const forksAbove = fork !== undefined && (below === undefined || (await isAncestor(root, below, fork)));
  const fallback = forksAbove ? fork : (below ?? work.base);
  const base = (await stackedFork(project, task, { head: adopted, tip, fallback })) ?? fallback;
  const composed = ownCommits[0] && !(await isAncestor(root, ownCommits[0], base)) ? ownCommits : [];
  const withoutBookkeeping = await withoutManagedEdits(project, task, { base, head: adopted, composed });
  const tree = await withoutHumanEdits(project, task, base, withoutBookkeeping);
  const kept = await saveOnKeptBranch(iteration, work, { ...work, tree, base });
  return { work: { ...work, ...kept }, adopted };
}

/**
 * Keeps the base from being pruned if the user rewrites history during the build.
 * A rewrite of all refs moves the pin on the commit too, but skips the one on its tree.
 */
export async function pinBase({ project, id }: Committer, base: string): Promise<void> {
  await setRef(project.root, `refs/loop/bases/${id}`, base);
  await setRef(project.root, `refs/loop/trees/${id}`, `${base}^{tree}`);
}

export async function unpinBase({ project, id }: Committer): Promise<void> {
  for (const pin of ["bases", "trees"]) await deleteRef(project.root, `refs/loop/${pin}/${id}`);
}

/** The base or, if it has been pruned, a commit of the same files: the work is only what differs from them. */
async function survivingBase({ project: { root }, id }: Committer, base: string): Promise<string> {
  if (await objectExists(root, base)) return base;
  const tree = await resolveRef(root, `refs/loop/trees/${id}`);
  return tree ? commitTree(root, tree, [], `The files of ${base}, which was pruned\n`) : base;
}

/** The kept branch holds the agent's change alone. The check composes the commit that lands. */
async function saveOnKeptBranch(
  { project: { root }, id, task }: Committer,
  before: Work | undefined,
  { tree, base, complete, closing }: Pick<Work, "base" | "complete" | "closing"> & { tree: string },
): Promise<Work> {
  // A person may have added to the branch since this iteration last wrote it, and that must not be overwritten.
  const isFree = async (name: string): Promise<boolean> => {
    const tip = await branchTip(root, name);
    return tip === undefined || tip === before?.commit || (await treeOf(root, tip)) === tree;
  };
  const message = keptMessage(task, closing?.message);
  const made = await commitTree(root, tree, [base], message);
  const folder = await keptFolder(root);
  for (let n = 1; ; n++) {
    const branch = n === 1 ? `${folder}/${id}` : `${folder}/${id}-${n}`;
    if ((await isFree(branch)) && (await setBranch(root, branch, made)))
      return { commit: made, base, branch, complete, closing };
  }
}
