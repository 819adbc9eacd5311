import { existsSync } from "node:fs";
import { join } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { askGit, gitLines } from "./run.ts";

/** The worktree in which a person has a branch checked out. */
export interface BranchUse {
  worktree: string;
  isRebasing: boolean;
}

/** During a rebase HEAD is detached, and these files name the branches that git will set when it ends. */
const REBASE_FILES = ["rebase-merge/head-name", "rebase-merge/update-refs", "rebase-apply/head-name"];

/** Undefined if the branch is free to move. A worktree whose folder is gone holds nothing. */
export async function whereCheckedOut(cwd: string, branch: string): Promise<BranchUse | undefined> {
  const ref = `refs/heads/${branch}`;
  let worktree = "";
  for (const line of await gitLines(cwd, ["worktree", "list", "--porcelain"])) {
    if (line.startsWith("worktree ")) worktree = line.slice("worktree ".length);
    else if (!existsSync(worktree)) continue;
    else if (line === `branch ${ref}`) return { worktree, isRebasing: false };
    else if (line === "detached" && (await isRebasing(worktree, ref))) return { worktree, isRebasing: true };
  }
  return undefined;
}

async function isRebasing(worktree: string, ref: string): Promise<boolean> {
  const dir = await askGit(worktree, ["rev-parse", "--absolute-git-dir"]);
  if (dir === undefined) return false;
  return REBASE_FILES.some((file) =>
    String(readIfExists(join(dir, file)))
      .split("\n")
      .includes(ref),
  );
}
