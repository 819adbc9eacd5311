import { lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import { BACKLOG_FILE, LESSONS_FILE } from "../../../model/config/paths.ts";
import { readIfExists } from "../../../lib/files/files.ts";
import { treeWithFile, treeWithFilesOf } from "../../../adapters/git/commit.ts";
import { changedPaths, changedSinceFork } from "../../../adapters/git/diff.ts";
import { unlessGitFails } from "../../../adapters/git/errors.ts";
import { lockedPaths } from "../../../adapters/git/filters.ts";
import { mergeBase } from "../../../adapters/git/history.ts";
import { parsePointer } from "../../../adapters/git/lfs.ts";
import { fileAt } from "../../../adapters/git/objects.ts";
import { modeInTree } from "../../../adapters/git/trees.ts";
import { isIgnored, isUncommitted } from "../../../adapters/git/worktree.ts";
import type { Task } from "../../../model/journal/task-types.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import type { Project } from "../../../project/project.ts";
import { parseBacklog, tickBox } from "../../../tasks/sources/backlog.ts";
import { hasLanded, proposalBranch, readTrailerHistory } from "../../../tasks/sources/trailers.ts";
import { withLesson } from "../../../project/bookkeeping/lessons.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import { openItem, readSnapshot } from "../../../tasks/sources/snapshot.ts";

/* What the harness itself writes into a task's commit: the tick and the lesson. */

/** `tree` with the task's box ticked. Where the commit cannot hold the tick, `reconcile` ticks the box afterwards. */
export async function addTick(project: Project, { key, file }: Task, base: string, tree: string): Promise<string> {
  // Ticks on neighbouring lines conflict, and here the box can be ticked once the branch is merged.
  if (project.config.land === "branch" && (await openProposals(project, key, base)).length > 0) return tree;
  // A task that has come from another machine names no file.
  for (const path of project.config.backlog.filter((other) => file === undefined || other === file)) {
    const ticked = tickBox((await fileAt(project.root, path, [base]))[0], key, path);
    const isStep = async (): Promise<boolean> => !openItem((await readSnapshot(project)).backlog, key);
    if (!ticked || !(await isPlainFile(project, tree, path)) || (file === undefined && (await isStep()))) continue;
    const ownerHasChangedIt = async (): Promise<boolean> =>
      (await isBeingEdited(project, path)) || (await checkoutHasOwnBox(project, path, key, base));
    if (project.config.land !== "pr" && (await ownerHasChangedIt())) return tree;
    return treeWithFile(project, tree, path, ticked);
  }
  return tree;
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
  if (project.config.land !== "merge") return false;
  const changed = await changedPaths(project.root, change.base, change.commit);
  for (const path of managedFiles(project).filter((file) => changed.includes(file)))
    if (await isBeingEdited(project, path)) return true;
  return false;
}

/** The tree of `head` less the harness's tick and lesson. `composed` are the harness's commits in it. */
export async function withoutManagedEdits(
  project: Project,
  { key }: Task,
  { base, head, composed }: { base: string; head: string; composed: string[] },
): Promise<string> {
  const { root } = project;
  const written = (await Promise.all(composed.map((commit) => changedPaths(root, `${commit}^`, commit)))).flat();
  const [before, after] = await fileAt(root, BACKLOG_FILE, [base, head]);
  // In the first release, a pull request had its tick as a second commit.
  if (after && tickBox(before, key)?.equals(after)) written.push(BACKLOG_FILE);
  const edited = managedFiles(project).filter((file) => written.includes(file));
  return treeWithFilesOf(project, head, base, edited);
}

export function managedFiles({ config }: Project): string[] {
  return [...config.backlog, ...(config.lessons ? [LESSONS_FILE] : [])];
}

async function lessonObstacle(
  project: Project,
  task: Task,
  base: string,
  content: Buffer | undefined,
): Promise<string | undefined> {
  const { root, config } = project;
  if (config.land !== "pr" && (await isBeingEdited(project, LESSONS_FILE))) return "has uncommitted edits";
  if (config.land !== "merge" && (await lessonIsProposed(project, task, base))) return "is changed by an open proposal";
  if (await isIgnored(root, LESSONS_FILE)) return "is ignored by git";
  const [own, folder] = await Promise.all(
    [LESSONS_FILE, dirname(LESSONS_FILE)].map((at) => modeInTree(root, base, at)),
  );
  const isPlain = own === undefined ? folder === undefined || folder === "040000" : own.startsWith("100");
  const isReadable = (await lockedPaths(root, [LESSONS_FILE])).length === 0 && !(content && parsePointer(content));
  return isPlain && isReadable ? undefined : "is not a plain, readable file";
}

/** Two proposals that each add to the end of the list would conflict. */
async function lessonIsProposed(project: Project, { key }: Task, base: string): Promise<boolean> {
  for (const branch of await openProposals(project, key, base))
    if (await changedSinceFork(project.root, base, `refs/heads/${branch}`, LESSONS_FILE)) return true;
  return false;
}

/** The branches of other tasks that wait to be merged. */
async function openProposals(project: Project, key: string, base: string): Promise<string[]> {
  const history = await readTrailerHistory(project, base);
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
async function checkoutHasOwnBox({ root }: Project, file: string, key: string, base: string): Promise<boolean> {
  const fork = (await mergeBase(root, "HEAD", base)) ?? base;
  const boxes = (bytes: Buffer | undefined): string =>
    JSON.stringify(parseBacklog(bytes, file).flatMap((item) => (item.key === key ? [item.done, item.detail] : [])));
  return boxes((await fileAt(root, file, [fork]))[0]) !== boxes(readIfExists(join(root, file)));
}
