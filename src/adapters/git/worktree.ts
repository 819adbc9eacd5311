import type { Attempt } from "./errors.ts";
import { askGit, git, gitList, tryGit, WITH_PATTERNS } from "./run.ts";

const STATUS = ["status", "--porcelain", "-z", "--untracked-files=all", "--ignored=matching"];

/** The untracked files that are not ignored. */
export function newFiles(cwd: string): Promise<string[]> {
  return gitList(cwd, ["ls-files", "-z", "--others", "--exclude-standard"]);
}

export function trackedAndNewFiles(cwd: string): Promise<string[]> {
  return gitList(cwd, ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
}

/** What is untracked, ignored or not. A folder with nothing tracked in it counts once, and ends in a slash. */
export function untrackedRoots(cwd: string): Promise<string[]> {
  return gitList(cwd, ["ls-files", "-z", "--others", "--directory"]);
}

export function trackedFilesAndUntrackedRoots(cwd: string): Promise<string[]> {
  return gitList(cwd, ["ls-files", "-z", "--cached", "--others", "--directory"]);
}

/** An ignored folder counts once, and ends in a slash. */
export async function newAndIgnoredPaths(cwd: string): Promise<string[]> {
  return (await gitList(cwd, STATUS)).filter((row) => /^[?!]{2} /.test(row)).map((row) => row.slice(3));
}

/** All that differs from HEAD: staged, edited, new or ignored. */
export async function uncommittedPaths(cwd: string): Promise<string[]> {
  return (await gitList(cwd, [...STATUS, "--no-renames"])).map((row) => row.slice(3));
}

/** Whether a path is staged, edited, new or ignored. */
export async function isUncommitted(cwd: string, path: string): Promise<boolean> {
  return (await git(cwd, ["status", "--porcelain", "--ignored", "--untracked-files=all", "--", path])) !== "";
}

export async function isIgnored(cwd: string, path: string): Promise<boolean> {
  // This command refuses to run with literal pathspecs.
  return (await tryGit(cwd, ["check-ignore", "-q", "--", path], WITH_PATTERNS)).ok;
}

/** Deletes all that is untracked, ignored files and nested repositories too, except the paths in `spared`. */
export async function deleteUntracked(cwd: string, spared: string[]): Promise<void> {
  const exceptions = spared.flatMap((path) => ["-e", `/${path.replace(/[\\*?[ ]/g, "\\$&")}`]);
  await git(cwd, ["clean", "-ffdxq", ...exceptions]);
}

/** Makes the files, and their entries in the index, as they are in `commit`. One that it lacks is deleted. */
export async function restoreFrom(cwd: string, commit: string, paths: string[]): Promise<void> {
  if (paths.length === 0) return;
  const options = [
    "--staged",
    "--worktree",
    "--ignore-skip-worktree-bits",
    "--pathspec-from-file=-",
    "--pathspec-file-nul",
  ];
  await git(cwd, ["restore", `--source=${commit}`, ...options], { input: paths.join("\0") });
}

/** Moves the worktree's branch and files to `commit`. Git refuses if an uncommitted or ignored file is in the way. */
export function fastForwardWorktree(worktree: string, commit: string): Promise<Attempt> {
  return tryGit(worktree, ["merge", "-q", "--ff-only", "--no-autostash", "--no-overwrite-ignore", commit]);
}

/** The git directory that holds the worktree's index and HEAD. */
export function ownGitDirOf(worktree: string): Promise<string> {
  return git(worktree, ["rev-parse", "--absolute-git-dir"]);
}

/** The git directory that all worktrees share. Undefined outside a repository. */
export function sharedGitDirOf(worktree: string): Promise<string | undefined> {
  return askGit(worktree, ["rev-parse", "--path-format=absolute", "--git-common-dir"]);
}
