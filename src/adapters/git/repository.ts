import { basename, join } from "node:path";
import { UserError } from "../../lib/text/errors.ts";
import { digest, oneLine, slug } from "../../lib/text/text.ts";
import { clonesFolder, userCacheDir } from "./clones-folder.ts";
import { unlessGitFails } from "./errors.ts";
import { listBranches } from "./refs.ts";
import { askGit, tryGit } from "./run.ts";

export interface Repository {
  /** The user's checkout. */
  root: string;
  /** The git directory that all worktrees share. */
  gitDir: string;
  /** The checkout's own git directory, which in a linked worktree is not the shared one. */
  ownGitDir: string;
  /** The journal, locks, transcripts and caches. */
  stateDir: string;
  /** The private clones. */
  cacheDir: string;
  shallow: boolean;
}

export async function findRepository(cwd: string): Promise<Repository> {
  const questions = ["--show-toplevel", "--git-common-dir", "--absolute-git-dir", "--is-shallow-repository"];
  const { ok, stdout, stderr } = await tryGit(cwd, ["rev-parse", "--path-format=absolute", ...questions]);
  const [root, gitDir, ownGitDir = "", shallow] = stdout.toString().split("\n");
  if (!ok || !root || !gitDir) {
    if (!stderr.includes("not a git repository")) {
      throw new UserError(`git cannot work in ${cwd}: ${oneLine(stderr)}`, "Run loop in a checkout that git accepts.");
    }
    throw new UserError(`${cwd} is not in a git repository.`, "Change to your project's folder, or run `git init`.");
  }
  if (root.startsWith("--")) throw new UserError("This git is too old.", "Install git 2.31 or later.");
  return {
    root,
    gitDir,
    ownGitDir,
    stateDir: join(gitDir, "loop"),
    cacheDir: join(clonesFolder(root), `${slug(basename(root)).slice(0, 40)}-${repositoryMark(gitDir)}`),
    shallow: shallow === "true",
  };
}

/** Is in the name of the clones' folder of each of the repository's worktrees. */
export function repositoryMark(gitDir: string): string {
  return digest(gitDir).slice(0, 10);
}

/** The folder of the locks that all of a user's loops share. */
export function machineLocks(): string {
  return `${userCacheDir()}-locks`;
}

/** The remote's default branch, else a conventional name that exists, else the branch checked out. */
export async function defaultBranch(root: string, remote: string): Promise<string> {
  const remoteHead = await askGit(root, ["symbolic-ref", "-q", `refs/remotes/${remote}/HEAD`]);
  const names = [remoteHead?.slice(`refs/remotes/${remote}/`.length) ?? "main", "main", "master", "trunk"];
  const existing = await unlessGitFails(listBranches(root));
  return (
    names.find((name) => existing?.includes(name)) ??
    (await askGit(root, ["symbolic-ref", "-q", "--short", "HEAD"])) ??
    "main"
  );
}

export async function hasIdentity(root: string): Promise<boolean> {
  const known = (who: string): Promise<string | undefined> =>
    askGit(root, ["-c", "user.useConfigOnly=true", "var", who]);
  return (await Promise.all([known("GIT_AUTHOR_IDENT"), known("GIT_COMMITTER_IDENT")])).every(Boolean);
}

export async function requireIdentity(root: string): Promise<void> {
  if (await hasIdentity(root)) return;
  throw new UserError(
    "git has no identity to commit with.",
    'Set one: git config --global user.name "Your Name" && git config --global user.email you@example.com',
  );
}
