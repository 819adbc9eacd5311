import { lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import { BACKLOG_FILE, LESSONS_FILE } from "../../../model/config/paths.ts";
import { readIfExists } from "../../../lib/files/files.ts";
import { treeWithFile, treeWithFilesOf } from "../../../adapters/git/commit.ts";
import { changedPaths, changedSinceFork } from "../../../adapters/git/diff.ts";
import { unlessGitFails } from "../../../adapters/git/errors.ts";
import { lockedPaths } from "../../../adapters/git/filters.ts";
import { mergeBase, listCommits } from "../../../adapters/git/history.ts";
import { parsePointer } from "../../../adapters/git/lfs.ts";
import { fileAt } from "../../../adapters/git/objects.ts";
import { modeInTree } from "../../../adapters/git/trees.ts";
import { isIgnored, isUncommitted } from "../../../adapters/git/worktree.ts";
import type { Task } from "../../../model/journal/task-types.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import type { Project } from "../../../project/project.ts";
import { openItem, type BacklogItem } from "../../../tasks/sources/backlog.ts";
import { tickBox, tickAnyVersion, hasTitleOf } from "../../../tasks/sources/ticks.ts";
import { hasLanded, proposalBranch } from "../../../project/history/history.ts";
import { withLesson } from "../../../project/bookkeeping/lessons.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import { readSnapshot, readTipHistory } from "../../../tasks/reconcile/read-snapshot.ts";
import { parentsFinishedBy, tickParent } from "../../../tasks/reconcile/finished-parents.ts";
import { isReworded } from "../../../tasks/state/record.ts";
import { readBoxes } from "../../../project/backlog/parse.ts";
import { isOpen } from "../../../project/backlog/box.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";
import { branchTip } from "../../../adapters/git/refs.ts";

/* What the harness itself writes into a task's commit: the tick and the lesson. */

/**
 * `tree` with the task's box ticked, and those of the split tasks that end with it. Where the commit cannot hold the
 * tick, `reconcile` ticks the task's own box afterwards.
 */
export async function addTick(project: Project, task: Task, base: string, tree: string): Promise<string> {
  const { proposes, writesToBranch } = landingMode(project);
  // Ticks on neighbouring lines conflict, and here the box can be ticked once the branch is merged.
  if (proposes && writesToBranch && (await openProposals(project, task.key)).length > 0) return tree;
  const snapshot = await readSnapshot(project);
  const item = openItem(snapshot.backlog, task.key);
  if (!item || isReworded({ task }, item)) return tree;
  const { file } = item;
  const ticked = tickBox((await fileAt(project.root, file, [base]))[0], item, file);
  if (!ticked || !(await isPlainFile(project, tree, file))) return tree;
  const isTheOwners =
    writesToBranch && ((await isBeingEdited(project, file)) || (await checkoutHasOwnBox(project, item, base)));
  if (isTheOwners) return tree;
  // While a proposal waits, the owner may ask more of the parent, and the merge would tick it all the same.
  const parents = proposes ? [] : parentsFinishedBy(item, snapshot, tasksIn(project.journal));
  return treeWithFile(project, tree, file, await withParentsTicked(project, ticked, parents, base));
}

/** `tree` with the lesson, unless that could stand in the way of landing. */
export async function addLesson(
  project: Project,
  task: Task,
  { base, tree, lesson }: { base: string; tree: string; lesson: string },
): Promise<{ tree: string; leftOut?: string }> {
  const [content] = await fileAt(project.root, LESSONS_FILE, [base]);
  const leftOut = await lessonObstacle(project, task, base, content);
  const edited = leftOut === undefined ? withLesson(content, lesson) : undefined;
  return { tree: edited ? await treeWithFile(project, tree, LESSONS_FILE, edited) : tree, leftOut };
}

/** Has the owner begun to edit a file that the harness changed in this commit, so that it could not land? */
export async function managedFilesInTheWay(
  project: Project,
  change: { base: string; commit: string },
): Promise<boolean> {
  if (landingMode(project).proposes) return false;
  const changed = await changedPaths(project.root, change.base, change.commit);
  for (const path of managedFiles(project).filter((file) => changed.includes(file)))
    if (await isBeingEdited(project, path)) return true;
  return false;
}

/** The tree of `head` less the harness's tick and lesson. `composed` are the harness's commits in it. */
export async function withoutManagedEdits(
  project: Project,
  task: Task,
  { base, head, composed }: { base: string; head: string; composed: string[] },
): Promise<string> {
  const { root } = project;
  const written = (await Promise.all(composed.map((commit) => changedPaths(root, `${commit}^`, commit)))).flat();
  const [before, after] = await fileAt(root, BACKLOG_FILE, [base, head]);
  // The tick may be a commit of its own.
  if (after && tickAnyVersion(before, task)?.equals(after)) written.push(BACKLOG_FILE);
  const edited = managedFiles(project).filter((file) => written.includes(file));
  return treeWithFilesOf(project, head, base, edited);
}

export function managedFiles({ config }: Project): string[] {
  return [...config.backlog, ...(config.lessons ? [LESSONS_FILE] : [])];
}

async function withParentsTicked(
  project: Project,
  backlog: Buffer,
  [parent, ...above]: BacklogItem[],
  base: string,
): Promise<Buffer> {
  const ticked = parent && !(await checkoutHasOwnBox(project, parent, base)) ? tickParent(backlog, parent) : undefined;
  return ticked ? withParentsTicked(project, ticked, above, base) : backlog;
}

async function lessonObstacle(
  project: Project,
  task: Task,
  base: string,
  content: Buffer | undefined,
): Promise<string | undefined> {
  const { root } = project;
  const { proposes, writesToBranch } = landingMode(project);
  if (writesToBranch && (await isBeingEdited(project, LESSONS_FILE))) return "has uncommitted edits";
  if (proposes && (await lessonIsProposed(project, task, base))) return "is changed by an open proposal";
  if (await isIgnored(root, LESSONS_FILE)) return "is ignored by git";
  const [own, folder] = await Promise.all(
    [LESSONS_FILE, dirname(LESSONS_FILE)].map((at) => modeInTree(root, base, at)),
  );
  const isPlain = own === undefined ? folder === undefined || folder === "040000" : own.startsWith("100");
  const isReadable = (await lockedPaths(root, [LESSONS_FILE])).length === 0 && !(content && parsePointer(content));
  return isPlain && isReadable ? undefined : "is not a plain, readable file";
}

/** Two proposals that each add to the end of the list would conflict, unless one is stacked on the other and follows it. */
async function lessonIsProposed(project: Project, task: Task, base: string): Promise<boolean> {
  for (const branch of await openProposals(project, task.key)) {
    const head = await branchTip(project.root, branch);
    if (!head || !(await changedSinceFork(project.root, base, head, LESSONS_FILE))) continue;
    const isAbove = (await listCommits(project.root, `${base}..${head}`, { containing: [`-${task.key}-`] })).length > 0;
    if (!isAbove) return true;
  }
  return false;
}

/** The branches of other tasks that wait to be merged. */
async function openProposals(project: Project, key: string): Promise<string[]> {
  const history = await readTipHistory(project);
  return Object.values(tasksIn(project.journal).records).flatMap(({ task, state }) => {
    if (state.name !== "proposed" || task.key === key || hasLanded(history, task)) return [];
    return state.branch === proposalBranch(history, task) ? state.branch : [];
  });
}

async function isPlainFile(project: Project, tree: string, path: string): Promise<boolean> {
  return (await modeInTree(project.root, tree, path))?.startsWith("100") ?? false;
}

/** In this checkout, or in the worktree that has the branch. */
async function isBeingEdited(project: Project, path: string): Promise<boolean> {
  const { worktree = project.root } = await requirePosition(project);
  for (const dir of new Set([project.root, worktree])) {
    if (lstatSync(join(dir, path), { throwIfNoEntry: false })?.isSymbolicLink()) return true;
    if (await unlessGitFails(isUncommitted(dir, path))) return true;
  }
  return false;
}

/** Has the checkout changed this task's boxes since it left the branch? Then loop reads them there, and ticks them there. */
async function checkoutHasOwnBox({ root }: Project, task: BacklogItem, base: string): Promise<boolean> {
  const { file } = task;
  const fork = (await mergeBase(root, "HEAD", base)) ?? base;
  const boxes = (bytes: Buffer | undefined): string =>
    JSON.stringify(
      readBoxes(bytes, file)
        .filter(hasTitleOf(task))
        .map((box) => [isOpen(box), box.title, box.detail]),
    );
  return boxes((await fileAt(root, file, [fork]))[0]) !== boxes(readIfExists(join(root, file)));
}
