import { execa } from "execa";
import { childEnvironment, type Environment } from "../../lib/process/environment.ts";
import { UserError } from "../../lib/text/errors.ts";
import { GitError, unlessGitFails } from "./errors.ts";

/*
 * Runs local git for the other files of this folder, which give each question a name. It needs stdin, bytes, exit
 * codes and GIT_* variables, which simple-git does not pass. simple-git talks to the remote, in remote.ts.
 */

export interface GitOptions {
  input?: string | Buffer;
  env?: Environment;
  /** With false, git sees none of this process's variables. */
  extendEnv?: boolean;
}

export interface GitResult {
  ok: boolean;
  stdout: Buffer;
  stderr: string;
}

/** Paths are literal, unless a command is given these options. */
export const WITH_PATTERNS: GitOptions = { env: { GIT_LITERAL_PATHSPECS: "0" } };

/** The repository's git hooks are for people's commits; no gate depends on them. */
const SETTINGS = ["core.hooksPath=/dev/null", "core.fsmonitor=false", "gc.auto=0", "maintenance.auto=false"];

const VARIABLES = { LC_ALL: "C", GIT_OPTIONAL_LOCKS: "0", GIT_LITERAL_PATHSPECS: "1" };

/** How long to wait for the end of stderr, which a daemon that a filter has started may hold open. */
const STDERR_GRACE_MS = 1000;

export async function tryGit(cwd: string, args: string[], options: GitOptions = {}): Promise<GitResult> {
  const { input, env, extendEnv = true } = options;
  const variables = { ...VARIABLES, ...env };
  const child = execa("git", ["-C", cwd, ...SETTINGS.flatMap((setting) => ["-c", setting]), ...args], {
    cwd: "/",
    env: extendEnv ? childEnvironment(variables) : variables,
    extendEnv: false,
    // Its own process group: a signal meant for the harness cannot stop git halfway through the user's checkout.
    detached: true,
    // Without input, execa would leave stdin open.
    ...(input === undefined ? { stdin: "ignore" } : { input }),
    encoding: "buffer",
    stripFinalNewline: false,
    maxBuffer: Infinity,
    reject: false,
  });
  let grace: NodeJS.Timeout | undefined;
  child.once("exit", () => (grace = setTimeout(() => child.stderr.destroy(), STDERR_GRACE_MS)));
  const result = await child;
  clearTimeout(grace);
  if (result.code === "ENOENT") throw new UserError("git was not found.", "Install git and put it on PATH.");
  // Neither of these is git's "no", and must not be taken for one.
  if (result.signal) throw new Error(`git ${args[0]} was ended by ${result.signal} in ${cwd}`);
  if (result.failed && !result.exitCode) throw result.cause;
  return { ok: !result.failed, stdout: asBuffer(result.stdout), stderr: asBuffer(result.stderr).toString() };
}

/** The bytes that a git command prints. It must succeed. */
export async function gitBytes(cwd: string, args: string[], options?: GitOptions): Promise<Buffer> {
  const { ok, stdout, stderr } = await tryGit(cwd, args, options);
  if (!ok) throw new GitError(`git ${args[0]} failed in ${cwd}: ${stderr.trim()}`);
  return stdout;
}

/** The output of a git command that must succeed, less its last newline. */
export async function git(cwd: string, args: string[], options?: GitOptions): Promise<string> {
  return (await gitBytes(cwd, args, options)).toString().replace(/\n$/, "");
}

/** The output, or undefined where git's answer is "no". */
export function askGit(cwd: string, args: string[]): Promise<string | undefined> {
  return unlessGitFails(git(cwd, args));
}

/** For commands given `-z`. */
export async function gitList(cwd: string, args: string[], options?: GitOptions): Promise<string[]> {
  return (await git(cwd, args, options)).split("\0").filter(Boolean);
}

export async function gitLines(cwd: string, args: string[], options?: GitOptions): Promise<string[]> {
  return (await git(cwd, args, options)).split("\n").filter(Boolean);
}

function asBuffer({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
