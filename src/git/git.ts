import { UserError } from "../system/errors.ts";
import { shellQuote } from "../system/text.ts";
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

export async function tryGit(cwd: string, args: string[], options: GitOptions = {}): Promise<GitResult> {
  const variables = Object.entries({ GIT_OPTIONAL_LOCKS: "0", GIT_LITERAL_PATHSPECS: "1", ...options.env });
  const words = ["git", "-C", cwd, ...SETTINGS.flatMap((setting) => ["-c", setting]), ...args];
  const line = [...variables.map(([name, value]) => `${name}=${shellQuote(value)}`), ...words.map(shellQuote)];
  const { exitCode, stdout, stderr } = await launch(line.join(" "), options.input);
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
  return ancestor === commit || (await tryGit(cwd, ["merge-base", "--is-ancestor", ancestor, commit])).ok;
}

export function changedPaths(cwd: string, from: string, to: string): Promise<string[]> {
  return gitList(cwd, ["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]);
}

const recentBlobs = new Map<string, Buffer | undefined>();

/** A file as of some commits, given by id. The log and backlog are asked for again and again, so the last few are kept. */
export async function fileAt(cwd: string, path: string, commits: string[]): Promise<(Buffer | undefined)[]> {
  const names = commits.map((commit) => `${commit}:${path}`);
  if (names.every((name) => recentBlobs.has(name))) return names.map((name) => recentBlobs.get(name));
  const blobs = await readBlobs(cwd, names);
  if (recentBlobs.size > 16) recentBlobs.clear();
  for (const [at, name] of names.entries()) recentBlobs.set(name, blobs[at]);
  return blobs;
}

const trees = new Map<string, string>();

/** The tree of a commit, given by id. One who has just made the commit can say so, and spare the next caller the question. */
export async function treeOf(cwd: string, commit: string, known = trees.get(commit)): Promise<string> {
  const tree = known ?? (await git(cwd, ["rev-parse", `${commit}^{tree}`]));
  if (trees.size > 100) trees.clear();
  trees.set(commit, tree);
  return tree;
}

/** Reads several objects, such as "main:README.md", in one call. A missing one is undefined. */
export async function readBlobs(cwd: string, names: string[]): Promise<(Buffer | undefined)[]> {
  if (names.length === 0) return [];
  const input = names.map((name) => `${name}\n`).join("");
  const { ok, stdout, stderr } = await tryGit(cwd, ["cat-file", "--batch", "--follow-symlinks"], { input });
  if (!ok) throw new Error(`git cat-file failed in ${cwd}: ${stderr.trim()}`);
  let at = 0;
  return names.map(() => {
    const headerEnd = stdout.indexOf("\n", at);
    const [, type, size] = /^(?:\w+ )?(\w+) (\d+)$/.exec(stdout.toString("utf8", at, headerEnd)) ?? [];
    at = headerEnd + 1;
    if (size === undefined) return undefined;
    const content = stdout.subarray(at, at + Number(size));
    at += Number(size) + 1;
    return type === "blob" ? content : undefined;
  });
}
