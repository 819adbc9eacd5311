import { execa } from "execa";
import { childEnvironment, type Environment } from "../system/environment.ts";
import { UserError } from "../system/errors.ts";

/*
 * Local plumbing goes through execa: it needs stdin, bytes, exit codes and GIT_* variables, which simple-git
 * does not pass. simple-git talks to the remote, in remote.ts.
 */

export interface GitOptions {
  input?: string | Buffer;
  env?: Environment;
}

export interface GitResult {
  ok: boolean;
  stdout: Buffer;
  stderr: string;
}

/** The repository's git hooks are for people's commits; no gate depends on them. */
const SETTINGS = ["core.hooksPath=/dev/null", "core.fsmonitor=false", "gc.auto=0", "maintenance.auto=false"];

export async function tryGit(cwd: string, args: string[], options: GitOptions = {}): Promise<GitResult> {
  const result = await execa("git", [...SETTINGS.flatMap((setting) => ["-c", setting]), ...args], {
    cwd,
    env: childEnvironment({ LC_ALL: "C", GIT_OPTIONAL_LOCKS: "0", GIT_LITERAL_PATHSPECS: "1", ...options.env }),
    extendEnv: false,
    input: options.input ?? "",
    encoding: "buffer",
    stripFinalNewline: false,
    maxBuffer: 500e6,
    // Its own process group: a signal meant for the harness cannot stop git halfway through the user's checkout.
    detached: true,
    reject: false,
  });
  if (result.code === "ENOENT")
    throw new UserError(`git cannot be started in ${cwd}.`, "Install git and put it on PATH.");
  return { ok: !result.failed, stdout: Buffer.from(result.stdout), stderr: Buffer.from(result.stderr).toString() };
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
