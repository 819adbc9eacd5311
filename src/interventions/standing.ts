import { LOG_FILE } from "../config/paths.ts";
import { commitTree, setBranch, treeWithFile } from "../git/commit.ts";
import { askGit, isAncestor } from "../git/git.ts";
import { fileAt } from "../git/objects.ts";
import { RemoteError } from "../git/remote.ts";
import { openPull } from "../github/pulls.ts";
import { ownMessage } from "../project/commit-style.ts";
import { githubOf } from "../project/github.ts";
import { requirePosition, STANDING_BRANCH, type Position } from "../project/position.ts";
import type { Project } from "../project/project.ts";
import { pushCommit } from "../project/remote.ts";
import { pendingBoxes, withPending } from "../project/standing-boxes.ts";
import { mergeLogs } from "./merge.ts";

interface Change {
  path: string;
  edit: (content: Buffer | undefined) => Buffer | undefined;
}

/** Edits the log, or the loop's own boxes in a backlog file, on the standing branch. Publishes that if it can. */
export async function proposeEdit(
  project: Project,
  position: Position,
  subject: string,
  change: Change,
): Promise<void> {
  await commitStanding(project, position, subject, change);
  // The edit is in force already, and every run tries again to publish it.
  await proposeStanding(project, await requirePosition(project)).catch((error: unknown) => {
    if (!(error instanceof RemoteError)) throw error;
  });
}

/**
 * With `land: "pr"`, log changes are commits on one standing branch. Each has the tip as a parent too and differs from
 * it only in the log and the backlog, so the branch stays mergeable and never needs a force, however its last pull
 * request was merged.
 */
async function commitStanding(project: Project, position: Position, subject: string, change: Change): Promise<void> {
  const { root } = project;
  const { tip, standing } = position;
  const parents = [tip];
  let [log] = await fileAt(root, LOG_FILE, [tip]);
  for (const head of new Set([standing.local, standing.remote])) {
    if (!head || (await isAncestor(root, head, tip))) continue;
    const [base, theirs] = await fileAt(root, LOG_FILE, [(await askGit(root, ["merge-base", tip, head])) ?? tip, head]);
    // Only new sections come from this branch, so where an old one differs, the tip's stands.
    const keepOurs = (_: string, text: string): Promise<{ text: string; clean: boolean }> =>
      Promise.resolve({ text, clean: true });
    if (theirs) log = log ? (await mergeLogs(base ?? Buffer.alloc(0), log, theirs, keepOurs)).merged : theirs;
    parents.push(head);
  }
  const files = new Map([[LOG_FILE, log]]);
  for (const file of project.config.backlog) {
    const pending = await pendingBoxes(root, file, position);
    if (pending.length > 0 || file === change.path)
      files.set(file, withPending((await fileAt(root, file, [tip]))[0], file, pending));
  }
  const edited = change.edit(files.get(change.path));
  if (!edited) return;
  files.set(change.path, edited);
  let tree = tip;
  for (const [path, content] of files) if (content) tree = await treeWithFile(project, tree, path, content);
  // The entry has no other place, so it is committed even if the hook refuses. A person merges this branch.
  const { message } = await ownMessage(project, tip, tree, subject);
  await setBranch(root, STANDING_BRANCH, await commitTree(root, tree, parents, message));
}

/** Pushes the standing branch and sees that it has a pull request, unless that is done for this commit. */
export async function proposeStanding(project: Project, { tip, standing: { local, remote } }: Position): Promise<void> {
  if (!local || project.journal.state().logProposed === local || (await isAncestor(project.root, local, tip))) return;
  if (!remote || !(await isAncestor(project.root, local, remote))) await pushCommit(project, local, STANDING_BRANCH);
  const body = `New sections of \`${LOG_FILE}\`, and the parts of split tasks in the backlog. They are in force already where loop runs; merging puts them in force everywhere.`;
  const { html_url: url } = await openPull(await githubOf(project), {
    head: STANDING_BRANCH,
    base: project.branch,
    title: "Update the intervention log",
    body,
  });
  project.journal.append({ type: "log.proposed", commit: local, url });
}
