import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { readConfig } from "./config.ts";
import { git, tryGit } from "./run.ts";

/* A filter stands between a file and its blob. Whoever reads or writes blobs as if they were files goes through here. */

/** The name of the filter on each of those paths that have one. */
export async function filtersOn(cwd: string, paths: string[]): Promise<Map<string, string>> {
  const fields = (await git(cwd, ["check-attr", "-z", "--stdin", "filter"], { input: paths.join("\0") })).split("\0");
  const filters = new Map<string, string>();
  for (let at = 0; at + 2 < fields.length; at += 3) {
    const [path = "", , name = ""] = fields.slice(at, at + 3);
    if (!["unspecified", "unset", "set"].includes(name)) filters.set(path, name);
  }
  return filters;
}

export async function hasFilter(cwd: string, path: string): Promise<boolean> {
  return (await filtersOn(cwd, [path])).size > 0;
}

/** A blob, given by name, as it would be checked out at `path`. */
export async function smudged(cwd: string, path: string, blob: string): Promise<Buffer> {
  const { ok, stdout, stderr } = await tryGit(cwd, ["cat-file", "--filters", `--path=${path}`, blob]);
  if (ok) return stdout;
  throw new UserError(
    `The git filter on ${path} failed: ${clip(oneLine(hideCredentials(stderr)), 400)}`,
    "Make `git checkout` of that file work here without a prompt.",
  );
}

/** Those paths that git-crypt should encrypt and cannot, because it is locked. Git would store them in the clear. */
export async function lockedPaths(root: string, paths: string[]): Promise<string[]> {
  const filters = await filtersOn(root, paths);
  const locked = new Set<string>();
  for (const name of new Set(filters.values())) {
    if (name.startsWith("git-crypt") && !(await readConfig(root, `filter.${name}.clean`))) locked.add(name);
  }
  return [...filters].filter(([, name]) => locked.has(name)).map(([path]) => path);
}
