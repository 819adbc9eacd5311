import { spawn } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { childEnvironment } from "../process/environment.ts";
import { UserError } from "../text/errors.ts";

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

const VARIABLES = { LC_ALL: "C", GIT_OPTIONAL_LOCKS: "0", GIT_LITERAL_PATHSPECS: "1" };

/** How long to wait for the end of stderr, which a daemon that a filter has started may hold open. */
const STDERR_GRACE_MS = 1000;

export async function tryGit(cwd: string, args: string[], { input, env }: GitOptions = {}): Promise<GitResult> {
  const child = spawn("git", ["-C", cwd, ...SETTINGS.flatMap((setting) => ["-c", setting]), ...args], {
    cwd: "/",
    env: childEnvironment({ ...VARIABLES, ...env }),
    // Its own process group: a signal meant for the harness cannot stop git halfway through the user's checkout.
    detached: true,
  });
  await once(child, "spawn").catch((error: unknown) => {
    const missing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw missing ? new UserError("git was not found.", "Install git and put it on PATH.") : error;
  });
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => (stderr += text));
  // Git may end before it has read its input; its exit code tells why.
  child.stdin.on("error", () => undefined).end(input);
  const closed = once(child, "close");
  const [stdout] = await Promise.all([buffer(child.stdout), once(child, "exit")]);
  await Promise.race([closed, sleep(STDERR_GRACE_MS, undefined, { ref: false })]);
  child.stderr.destroy();
  // That is not git's "no", and must not be taken for one.
  if (child.signalCode) throw new Error(`git ${args[0]} was ended by ${child.signalCode} in ${cwd}`);
  return { ok: child.exitCode === 0, stdout, stderr };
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
  if (ancestor === commit) return true;
  return (await tryGit(cwd, ["merge-base", "--is-ancestor", ancestor, commit])).ok;
}

export function changedPaths(cwd: string, from: string, to: string): Promise<string[]> {
  return gitList(cwd, ["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]);
}

export function treeOf(cwd: string, commit: string): Promise<string> {
  return git(cwd, ["rev-parse", `${commit}^{tree}`]);
}
