import { lstatSync } from "node:fs";
import { join } from "node:path";
import { usesRemote } from "../../model/config/schema.ts";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { commitTree, treeWithFile } from "../../adapters/git/commit.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { hasIdentity } from "../../adapters/git/repository.ts";
import { isUncommitted } from "../../adapters/git/worktree.ts";
import { UserError } from "../../lib/text/errors.ts";
import { advance } from "../branch/advance.ts";
import { bookkeepingMessage } from "../commit-messages/style.ts";
import { inertLine } from "../commit-messages/inert-text.ts";
import { branchInUse, operationIn } from "../branch/operations-in-progress.ts";
import { findPosition, type BranchPosition } from "../branch/position.ts";
import type { Project } from "../project.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

export interface ManagedFileEdit {
  path: string;
  subject: string;
  /** Gives the new content, or undefined when this copy of the file has nothing to change. */
  edit: (content: Buffer | undefined) => Buffer | undefined;
  /** "branch": the edit would not count in a checkout of another branch. "file": never commit. */
  only?: "branch" | "file";
  /** Makes the edit where `land` is "pr". Without it, such an edit is left to a task's pull request. */
  propose?: (change: Pick<ManagedFileEdit, "path" | "subject" | "edit">) => Promise<WriteResult>;
}

/**
 * "unpublished": it is on the bookkeeping branch of this clone alone.
 * "postponed": nothing was written, because a person is in the middle of a rebase or the like. Try again later.
 */
export type WriteResult = "committed" | "proposed" | "unpublished" | "saved" | "postponed" | "unchanged";

/**
 * Edits the log or the backlog: as a commit on `branch` that touches nothing else, or in place where the file
 * has uncommitted edits or the commit cannot be made. A checkout that is in the middle of something is never touched.
 * Hold the branch lock.
 */
export async function editManagedFile(
  project: Project,
  change: ManagedFileEdit,
  known?: BranchPosition,
): Promise<WriteResult> {
  const { path, edit, only, propose } = change;
  const file = join(project.root, path);
  const subject = inertLine(change.subject);
  const busy = (await operationIn(project.root)) !== undefined;
  for (let tries = 0; only !== "file" && tries < 20; tries++) {
    const position = tries === 0 && known ? known : await findPosition(project);
    if (!position) break;
    const mustCommit = only === "branch" && !position.onBranch;
    const [uncommitted, identity, [content]] = await Promise.all([
      hasUncommittedEdits(project, path),
      hasIdentity(project.root),
      fileAt(project.root, path, [position.tip]),
    ]);
    if (!mustCommit && (!identity || (uncommitted && !busy && edit(readIfExists(file))))) break;
    if (!landingMode(project).writesToBranch) return (await propose?.({ path, subject, edit })) ?? "unchanged";
    const edited = edit(content);
    // Another machine may have made the same edit, which the checkout has yet to see.
    if (!edited && position.tip !== position.local && position.onBranch) return "unchanged";
    if (!edited) break;
    const tree = await treeWithFile(project, position.tip, path, edited);
    const { message, refusal } = await bookkeepingMessage(project, position.tip, tree, subject);
    // If the hook refuses, edit the file in place, unless that would not count or would reach no other machine.
    if (refusal !== undefined && !mustCommit && !usesRemote(project)) break;
    const result = await advance(project, position, await commitTree(project.root, tree, [position.tip], message));
    if (result.kind === "done") return "committed";
    if (result.kind === "moved") continue;
    if (busy || (await branchInUse(project, position))) return "postponed";
    if (!mustCommit && result.kind === "refused") {
      const text = `${path} is changed only in this checkout: ${result.reason}`;
      project.journal.append({ type: "notice", level: "warning", text });
    }
    if (!mustCommit) break;
    throw new UserError(
      `${path} cannot be updated on ${project.branch}: ${result.reason}.`,
      `Clear the way, or run this in a checkout of ${project.branch}.`,
    );
  }
  const edited = edit(readIfExists(file));
  if (!edited) return "unchanged";
  if (busy) return "postponed";
  replaceFile(file, edited, project.stateDir);
  return "saved";
}

async function hasUncommittedEdits({ root }: Project, path: string): Promise<boolean> {
  if (lstatSync(join(root, path), { throwIfNoEntry: false })?.isSymbolicLink()) return true;
  return isUncommitted(root, path);
}
