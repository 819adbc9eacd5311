import { execaSync } from "execa";
import { childEnvironment } from "../../lib/process/environment.ts";
import { GitError } from "./errors.ts";

/* Questions about a checkout's untracked files, for callers that cannot wait. No folder ends in a slash. */

/** What is untracked, ignored or not. A folder with nothing tracked in it counts once. */
export function untrackedRootsSync(cwd: string): string[] {
  return list(cwd, ["ls-files", "-z", "--others", "--directory"]).map(withoutSlash);
}

/** The untracked paths that git ignores and that a file in the format of .gitignore names too. */
export function ignoredAndNamedIn(cwd: string, file: string): string[] {
  const named = ["--literal-pathspecs", "ls-files", "-z", "--others", "--ignored", `--exclude-from=${file}`];
  const listed = list(cwd, [...named, "--directory"]);
  // Git also lists a folder that is not itself named, before its content, if all of that is.
  const tops = listed.filter((top, at) => !(top.endsWith("/") && listed[at + 1]?.startsWith(top)));
  const ignored = new Set(ignoredAmong(cwd, tops));
  const others = tops.filter((top) => top.endsWith("/") && !ignored.has(top));
  const inside = others.flatMap((folder) => ignoredAmong(cwd, list(cwd, [...named, "--", folder])));
  return [...ignored, ...inside].map(withoutSlash);
}

function ignoredAmong(cwd: string, paths: string[]): string[] {
  // With `./` in front, a name that begins with a colon is no pathspec magic.
  const input = paths.map((path) => `./${path}\0`).join("");
  return list(cwd, ["check-ignore", "-z", "--stdin"], input).map((path) => path.slice(2));
}

function list(cwd: string, args: string[], input = ""): string[] {
  const env = childEnvironment({ LC_ALL: "C", GIT_OPTIONAL_LOCKS: "0" });
  const options = { cwd, env, input, extendEnv: false, maxBuffer: 1024 ** 3, reject: false };
  const { exitCode, stdout, stderr } = execaSync("git", ["-c", "core.fsmonitor=false", ...args], options);
  // check-ignore exits 1 when it finds nothing.
  if (exitCode !== 0 && exitCode !== 1) throw new GitError(`git cannot list the untracked files in ${cwd}: ${stderr}`);
  return stdout.split("\0").filter(Boolean);
}

function withoutSlash(path: string): string {
  return path.replace(/\/$/, "");
}
