import { UserError } from "../../lib/text/errors.ts";
import { shellQuote } from "../../lib/text/text.ts";
import { isConfigOn } from "./config.ts";
import { unlessGitFails, type Attempt } from "./errors.ts";
import { askGit, git, gitLines, tryGit } from "./run.ts";
import { whereCheckedOut } from "./checked-out.ts";

interface Ref {
  /** In full, such as `refs/heads/main`. */
  name: string;
  commit: string;
  /** The ref that a symbolic one points to. */
  target: string | undefined;
  /** It is checked out in the folder that was asked. */
  isCurrent: boolean;
  /** The worktree that has it checked out. */
  worktree: string | undefined;
}

/** The id that a name such as `refs/heads/main`, `HEAD^` or `main:README.md` stands for. Undefined if there is none. */
export function resolveRef(cwd: string, name: string): Promise<string | undefined> {
  return askGit(cwd, ["rev-parse", "-q", "--verify", "--end-of-options", name]);
}

export function resolveCommit(cwd: string, name: string): Promise<string | undefined> {
  return resolveRef(cwd, `${name}^{commit}`);
}

export function branchTip(cwd: string, branch: string): Promise<string | undefined> {
  return resolveRef(cwd, `refs/heads/${branch}`);
}

export function headCommit(cwd: string): Promise<string> {
  return git(cwd, ["rev-parse", "HEAD"]);
}

export async function isOnBranch(cwd: string, branch: string): Promise<boolean> {
  return (await askGit(cwd, ["symbolic-ref", "-q", "HEAD"])) === `refs/heads/${branch}`;
}

/** The refs that match a pattern, in the order of their names. A pattern is a glob, a full name or a folder of refs. */
export async function listRefs(
  cwd: string,
  patterns: string[],
  { mergedInto, newestFirst }: { mergedInto?: string; newestFirst?: boolean } = {},
): Promise<Ref[]> {
  const rows = await gitLines(cwd, [
    "for-each-ref",
    "--format=%(refname)%00%(objectname)%00%(symref)%00%(HEAD)%00%(worktreepath)",
    ...(mergedInto ? [`--merged=${mergedInto}`] : []),
    ...(newestFirst ? ["--sort=-committerdate"] : []),
    ...patterns,
  ]);
  return rows.map((row) => {
    const [name = "", commit = "", target, head, worktree] = row.split("\0");
    return { name, commit, target: target || undefined, isCurrent: head === "*", worktree: worktree || undefined };
  });
}

/** The names of the local branches. */
export function listBranches(cwd: string): Promise<string[]> {
  return gitLines(cwd, ["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads"]);
}

/** Sets one of loop's own refs. A branch moves only through `setBranch`. */
export async function setRef(cwd: string, ref: `refs/loop/${string}`, object: string): Promise<void> {
  await git(cwd, ["update-ref", ref, object]);
}

/** False if the branch stays where it is, because a person has it checked out in some worktree. */
export async function setBranch(cwd: string, branch: string, commit: string): Promise<boolean> {
  if (await whereCheckedOut(cwd, branch)) return (await branchTip(cwd, branch)) === commit;
  try {
    await git(cwd, ["update-ref", `refs/heads/${branch}`, commit]);
  } catch (error) {
    const [blocker] = await refsInTheWay(cwd, "refs/heads/", [branch]);
    throw blocker ? blockedBranchError(blocker, branch) : error;
  }
  return true;
}

/**
 * The refs below `prefix`, less that prefix, that rule out one of `names`: no name can be both a ref and a folder of
 * refs. A name that ends in a slash is a folder.
 */
export async function refsInTheWay(cwd: string, prefix: string, names: string[]): Promise<string[]> {
  const [refs, ignoresCase] = await Promise.all([listRefs(cwd, [prefix]), isConfigOn(cwd, "core.ignoreCase")]);
  const isBelow = (path: string, folder: string): boolean =>
    ignoresCase ? path.toLowerCase().startsWith(`${folder.toLowerCase()}/`) : path.startsWith(`${folder}/`);
  return refs
    .map(({ name }) => name.slice(prefix.length))
    .filter((ref) => names.some((name) => isBelow(name, ref) || isBelow(ref, name)));
}

export function blockedBranchError(blocker: string, wanted: string): UserError {
  return new UserError(
    `The branch "${blocker}" is in the way of loop's own, ${wanted}: git cannot have one name for a branch and a folder of branches.`,
    `Rename it: git branch -m ${shellQuote(blocker)} ${shellQuote(`old-${blocker.replaceAll("/", "-")}`)}`,
  );
}

/** Moves a ref that no worktree has checked out, if it is still at `from`. */
export function fastForwardRef(cwd: string, ref: string, from: string, to: string): Promise<Attempt> {
  return tryGit(cwd, ["update-ref", "-m", "loop: fast-forward", ref, to, from]);
}

/** A ref that is locked, or is not at `expected`, stays. */
export async function deleteRef(cwd: string, ref: string, expected?: string): Promise<void> {
  await tryGit(cwd, ["update-ref", "-d", ref, ...(expected === undefined ? [] : [expected])]);
}

/** Deletes a branch, unless a person has added to it or checked it out. */
export async function dropKeptBranch(
  root: string,
  { branch, commit }: { branch: string; commit: string },
): Promise<void> {
  if (!(await unlessGitFails(whereCheckedOut(root, branch)))) await deleteRef(root, `refs/heads/${branch}`, commit);
}
