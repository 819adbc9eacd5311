import { usesRemote } from "../../../model/config/schema.ts";
import { treeWithFile, treeWithFilesOf } from "../../../adapters/git/commit.ts";
import { changedPaths } from "../../../adapters/git/diff.ts";
import { mergeBase, pathsTouched } from "../../../adapters/git/history.ts";
import { mergeTexts } from "../../../adapters/git/merge.ts";
import { fileAt } from "../../../adapters/git/objects.ts";
import { treeOf } from "../../../adapters/git/trees.ts";
import { pathPolicy } from "../../../verify/integrity/protected-paths.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { Task } from "../../../model/journal/task-types.ts";
import type { Project } from "../../../project/project.ts";
import { proposalBranch } from "../../../project/history/history.ts";
import { pushedHead } from "../../../tasks/reconcile/pull-requests.ts";
import { managedFiles } from "./managed-files.ts";
import { readTipHistory } from "../../../tasks/reconcile/read-snapshot.ts";
import { tickAnyVersion } from "../../../tasks/sources/ticks.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";

/*
 * People may push edits to a proposal that the agent may not make, such as to a workflow or the backlog. The integrity
 * rules would blame the agent for them, so loop takes them out of the work and puts them back into each version it pushes.
 */

/** `tree` without the changes to protected paths that people have pushed to the proposal. */
export async function withoutHumanEdits(project: Project, task: Task, base: string, tree: string): Promise<string> {
  if (!landingMode(project).proposes || !usesRemote(project)) return tree;
  const head = await pushedHead(project, proposalBranch(await readTipHistory(project), task));
  if (!head) return tree;
  const differing = new Set(await changedPaths(project.root, head, tree));
  const theirs = (await protectedChanges(project, task, base, tree)).filter((path) => !differing.has(path));
  return theirs.length > 0 ? treeWithFilesOf(project, tree, base, theirs) : tree;
}

/** The tree of `commit`, which is on `base`, with people's changes to protected paths on `head`; or the file that conflicts. */
export async function withHumanEdits(
  project: Project,
  task: Task,
  { commit, base, head }: { commit: string; base: string; head: string },
): Promise<{ tree: string } | { conflict: string }> {
  const { root, config } = project;
  const fork = (await mergeBase(root, base, head)) ?? base;
  const touched = await pathsTouched(root, `${base}..${head}`, { noMerges: true, notMatching: "^Loop-Iteration: " });
  const changedSince = new Set(await changedPaths(root, fork, commit));
  let tree = await treeOf(root, commit);
  for (const path of (await protectedChanges(project, task, fork, head)).filter((one) => touched.has(one))) {
    if (!changedSince.has(path)) {
      tree = await treeWithFilesOf(project, tree, head, [path]);
      continue;
    }
    const [ours, forked, theirs] = await fileAt(root, path, [commit, fork, head]);
    // The tick on the proposal is the harness's own, and no change of theirs.
    const hasTick = config.backlog.includes(path) && !tickAnyVersion(theirs, task, path);
    const common = (hasTick ? tickAnyVersion(forked, task, path) : undefined) ?? forked;
    const merged = await mergeTexts(project, { ours, base: common, theirs }, managedFiles(project).includes(path));
    if (!merged) return { conflict: path };
    tree = await treeWithFile(project, tree, path, merged);
  }
  return { tree };
}

async function protectedChanges(project: Project, { allow }: Task, from: string, to: string): Promise<string[]> {
  const policy = pathPolicy(project, await readLog(project), allow);
  return (await changedPaths(project.root, from, to)).filter((path) => policy.protection(path));
}
