import { UserError } from "../text/errors.ts";
import { shellQuote } from "../text/text.ts";
import { launch } from "./launcher.ts";

/*
 * Local plumbing needs stdin, bytes, exit codes and GIT_* variables, which simple-git does not pass.
 * simple-git talks to the remote, in remote.ts.
 */

export interface GitOptions {
  input?: string | Buffer;
  env?: Record<string, string>;
}

export interface GitResult {
  ok: boolean;
  stdout: Buffer;
  stderr: string;
}

/** The repository's git hooks are for people's commits; no gate depends on them. */
const SETTINGS = ["core.hooksPath=/dev/null", "core.fsmonitor=false", "gc.auto=0", "maintenance.auto=false"];

/** A git command as a line of shell. */
export function gitLine(cwd: string, args: string[], env?: GitOptions["env"]): string {
  const variables = Object.entries({ GIT_OPTIONAL_LOCKS: "0", GIT_LITERAL_PATHSPECS: "1", ...env });
  const words = ["git", "-C", cwd, ...SETTINGS.flatMap((setting) => ["-c", setting]), ...args];
  return [...variables.map(([name, value]) => `${name}=${shellQuote(value)}`), ...words.map(shellQuote)].join(" ");
}

export async function tryGit(cwd: string, args: string[], options: GitOptions = {}): Promise<GitResult> {
  const { exitCode, stdout, stderr } = await launch(gitLine(cwd, args, options.env), options.input);
  if (exitCode === 127) throw new UserError("git was not found.", "Install git and put it on PATH.");
  return { ok: exitCode === 0, stdout, stderr };
}

/** The output of a git command that must succeed, less its last newline. */
export async function git(cwd: string, args: string[], options?: GitOptions): Promise<string> {
  const { ok, stdout, stderr } = await tryGit(cwd, args, options);
  if (!ok) throw new Error(`git ${args[0]} failed in ${cwd}: ${stderr.trim()}`);
  return stdout.toString().replace(/\n$/, "");
}

/** The output, or undefined where git's answer is "no". */
export async function askGit(cwd: string, args: string[]): Promise<string | undefined> {
  const { ok, stdout } = await tryGit(cwd, args);
  return ok ? stdout.toString().replace(/\n$/, "") : undefined;
}

const settings = new Map<string, { at: number; answer: Promise<string | undefined> }>();

/** `askGit` for the user's git settings, which are not asked for again within a few seconds. */
export function askSetting(cwd: string, args: string[]): Promise<string | undefined> {
  const key = [cwd, ...args].join("\0");
  const known = settings.get(key);
  if (known && Date.now() - known.at < 10_000) return known.answer;
  const answer = askGit(cwd, args);
  settings.set(key, { at: Date.now(), answer });
  return answer;
}

/** For commands given `-z`. */
export async function gitList(cwd: string, args: string[], options?: GitOptions): Promise<string[]> {
  return (await git(cwd, args, options)).split("\0").filter(Boolean);
}

export async function isAncestor(cwd: string, ancestor: string, commit: string): Promise<boolean> {
  if (ancestor === commit || made.get(commit)?.parents?.includes(ancestor)) return true;
  return (await tryGit(cwd, ["merge-base", "--is-ancestor", ancestor, commit])).ok;
}

export function changedPaths(cwd: string, from: string, to: string): Promise<string[]> {
  return gitList(cwd, ["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]);
}

/** What is known of recent commits. An id names its content, so this cannot go stale. */
const made = new Map<string, { tree: string; parents?: string[] }>();

/** One who has just made a commit can say so, and spare the next callers their questions. */
export function noteCommit(commit: string, tree: string, parents?: string[]): void {
  if (made.size > 100) made.clear();
  made.set(commit, { tree, parents });
}

/** The tree of a commit, given by id. */
export async function treeOf(cwd: string, commit: string): Promise<string> {
  const known = made.get(commit)?.tree;
  if (known) return known;
  const tree = await git(cwd, ["rev-parse", `${commit}^{tree}`]);
  noteCommit(commit, tree);
  return tree;
}
