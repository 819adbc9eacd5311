import { lstatSync } from "node:fs";
import { join } from "node:path";
import type { Project } from "../config/project.ts";
import { UserError } from "../system/errors.ts";
import { readIfExists, replaceFile } from "../system/files.ts";
import { commitTree, treeWithFile } from "./commit.ts";
import { git, fileAt } from "./git.ts";
import { advance } from "./land.ts";
import { findPosition } from "./position.ts";
import { hasIdentity } from "./repository.ts";

export interface Bookkeeping {
  path: string;
  subject: string;
  /** Gives the new content, or undefined when this copy of the file has nothing to change. */
  edit: (content: Buffer | undefined) => Buffer | undefined;
  /** "branch": the edit would not count in a checkout of another branch. "file": never commit. */
  only?: "branch" | "file";
}

export type Written = "committed" | "saved" | "unchanged";

/**
 * Edits the log or the backlog: as a commit on `branch` that touches nothing else, or in place where the file
 * has uncommitted edits or the commit cannot be made. Hold the branch lock.
 */
export async function keepBooks(project: Project, { path, subject, edit, only }: Bookkeeping): Promise<Written> {
  const file = join(project.root, path);
  for (let tries = 0; only !== "file" && tries < 20; tries++) {
    const position = await findPosition(project);
    if (!position) break;
    const mustCommit = only === "branch" && !position.onBranch;
    const [uncommitted, identity, [content]] = await Promise.all([
      hasUncommittedEdits(project, path),
      hasIdentity(project.root),
      fileAt(project.root, path, [position.tip]),
    ]);
    if (!mustCommit && (!identity || (uncommitted && edit(readIfExists(file))))) break;
    const edited = edit(content);
    if (!edited) break;
    const tree = await treeWithFile(project, position.tip, path, edited);
    const result = await advance(project, position, await commitTree(project.root, tree, position.tip, `${subject}\n`));
    if (result.kind === "done") return "committed";
    if (result.kind === "moved") continue;
    if (!mustCommit) break;
    throw new UserError(
      `${path} cannot be updated on ${project.branch}: ${result.reason}.`,
      `Clear the way, or run this in a checkout of ${project.branch}.`,
    );
  }
  const edited = edit(readIfExists(file));
  if (!edited) return "unchanged";
  replaceFile(file, edited, project.stateDir);
  return "saved";
}

async function hasUncommittedEdits({ root }: Project, path: string): Promise<boolean> {
  if (lstatSync(join(root, path), { throwIfNoEntry: false })?.isSymbolicLink()) return true;
  return (await git(root, ["status", "--porcelain", "--ignored", "--untracked-files=all", "--", path])) !== "";
}
