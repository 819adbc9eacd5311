import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { ownGitDirOf } from "../../adapters/git/worktree.ts";
import type { BranchPosition } from "./position.ts";
import type { Project } from "../project.ts";

/* What a person has begun in git and not yet continued or aborted. */

/** The file in a worktree's git directory that shows each. The first match names it. */
const MARKERS = {
  "rebase-apply/applying": "git am",
  "rebase-apply": "git rebase",
  "rebase-merge": "git rebase",
  MERGE_HEAD: "git merge",
  CHERRY_PICK_HEAD: "git cherry-pick",
  REVERT_HEAD: "git revert",
  sequencer: "git cherry-pick or revert",
  BISECT_LOG: "git bisect",
};

/** While there is one, a change to the worktree's files may be erased, be committed with it, or make it fail. */
export async function operationIn(worktree: string): Promise<string | undefined> {
  const dir = await unlessGitFails(ownGitDirOf(worktree));
  return dir && Object.entries(MARKERS).find(([marker]) => existsSync(join(dir, marker)))?.[1];
}

/** Why `branch` must not move now: an abort would undo the move, or the move would spoil the abort. */
export async function branchInUse(
  { gitDir, branch }: Project,
  { worktree }: BranchPosition,
): Promise<string | undefined> {
  const linked = join(gitDir, "worktrees");
  const rebasing = [gitDir, ...(existsSync(linked) ? readdirSync(linked).map((name) => join(linked, name)) : [])]
    .flatMap((dir) =>
      ["rebase-merge/head-name", "rebase-merge/update-refs", "rebase-apply/head-name"].map((file) => join(dir, file)),
    )
    .some((file) => String(readIfExists(file)).split("\n").includes(`refs/heads/${branch}`));
  if (rebasing) return `${branch} is being rebased`;
  const operation = worktree && (await operationIn(worktree));
  // A bisection never moves a branch.
  return operation && operation !== MARKERS.BISECT_LOG ? `${operation} is in progress on ${branch}` : undefined;
}
