import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { filterOptions, readCheckoutSettings } from "./checkout-settings.ts";
import type { Checkout } from "./checkout.ts";
import { parseDifferences, parseListing, type Difference, type Listing, type Version } from "./raw-listings.ts";
import { rawFields, rawInput, statIn, type RawPath } from "./raw-paths.ts";
import { tryGit, type GitResult } from "./run.ts";
import { parseListedFile } from "./trees.ts";

/** A throwaway index over a clone's files. It uses the repository's git directory, which the agent has not configured. */
export interface TemporaryIndex extends Checkout {
  index: string;
  /** A temporary folder that is deleted with the index. */
  scratch: string;
}

/** Whatever the user's checkout can do, a clone has whole trees, modes and symlinks. */
const SETTINGS = [
  ...["sparseCheckout", "splitIndex", "untrackedCache", "ignoreStat", "safecrlf"].map((key) => `core.${key}=false`),
  "index.sparse=false",
  "core.fileMode=true",
  "core.symlinks=true",
].flatMap((setting) => ["-c", setting]);

export async function withTemporaryIndex<T>(
  { dir, repo }: Pick<Checkout, "dir" | "repo">,
  use: (tempIndex: TemporaryIndex) => Promise<T>,
): Promise<T> {
  const scratch = join(repo.stateDir, "tmp", `draft-${randomUUID()}`);
  const settings = await readCheckoutSettings(repo);
  mkdirSync(scratch, { recursive: true, mode: 0o700 });
  try {
    return await use({ dir, repo, settings, index: join(scratch, "index"), scratch });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export async function loadTree(tempIndex: TemporaryIndex, tree: string): Promise<void> {
  await run(tempIndex, ["read-tree", tree]);
}

export async function writeTree(tempIndex: TemporaryIndex): Promise<string> {
  // A partial clone lacks the objects of files that are not checked out.
  return (await run(tempIndex, ["write-tree", "--missing-ok"])).join("").trim();
}

export async function listingOf(tempIndex: TemporaryIndex): Promise<Listing> {
  return parseListing(await run(tempIndex, ["ls-files", "-z", "-t"]));
}

export async function entriesOf(tempIndex: TemporaryIndex): Promise<Map<RawPath, Version>> {
  const rows = await run(tempIndex, ["ls-files", "-z", "--stage"]);
  return new Map(
    rows.map((row) => {
      const [mode = "", id = ""] = row.split(" ", 2);
      return [parseListedFile(row).path, { mode, id }];
    }),
  );
}

/** The entries that an ignore rule matches. */
export function ignoredEntries(tempIndex: TemporaryIndex): Promise<RawPath[]> {
  return run(tempIndex, ["ls-files", "-z", "--cached", "--ignored", "--exclude-standard"]);
}

export async function setEntries(tempIndex: TemporaryIndex, entries: [RawPath, Version][]): Promise<void> {
  const rows = entries.map(([path, { mode, id }]) => `${mode} ${id}\t${path}`);
  await run(tempIndex, ["update-index", "--add", "--replace", "-z", "--index-info"], rows);
}

export async function setEmptyEntries(tempIndex: TemporaryIndex, paths: RawPath[]): Promise<void> {
  const id = (await run(tempIndex, ["hash-object", "--stdin"])).join("").trim();
  await setEntries(
    tempIndex,
    paths.map((path) => [path, { mode: "100644", id }]),
  );
}

/** Makes the entries match the files on disk. */
export async function updateEntries(tempIndex: TemporaryIndex, paths: RawPath[]): Promise<void> {
  await run(tempIndex, ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"], paths);
}

export async function removeEntries(tempIndex: TemporaryIndex, paths: RawPath[]): Promise<void> {
  await run(tempIndex, ["update-index", "--force-remove", "-z", "--stdin"], paths);
}

/** Makes git look at files that a sparse checkout had left off the disk. */
export async function markPresent(tempIndex: TemporaryIndex, paths: RawPath[]): Promise<void> {
  await run(tempIndex, ["update-index", "--no-skip-worktree", "-z", "--stdin"], paths);
}

/** The entries whose files may have changed. Edits inside a submodule do not count. */
export async function differencesOnDisk(tempIndex: TemporaryIndex): Promise<Difference[]> {
  return parseDifferences(
    await run(tempIndex, ["diff-files", "--raw", "-z", "--no-renames", "--ignore-submodules=dirty"]),
  );
}

/** The files that have no entry and are not ignored. A nested repository counts once, and ends in a slash. */
export function unlistedFiles(tempIndex: TemporaryIndex): Promise<RawPath[]> {
  return run(tempIndex, ["ls-files", "-z", "--others", "--exclude-standard"]);
}

/** The ignored files and folders that have no entry, as far as git can read them. A folder ends in a slash. */
export async function ignoredRoots(tempIndex: TemporaryIndex): Promise<RawPath[]> {
  const list = ["ls-files", "-z", "--others", "--exclude-standard", "--ignored", "--directory"];
  const tops = rawFields((await tryRun(tempIndex, list)).stdout);
  // Git also lists a folder that is not itself ignored, before its content, if all of that is.
  return tops.filter((top, at) => !(top.endsWith("/") && tops[at + 1]?.startsWith(top)));
}

/** The folders that `.gitmodules` names, each ending in a slash. */
export async function declaredSubmodules(tempIndex: TemporaryIndex): Promise<RawPath[]> {
  if (!statIn(tempIndex.dir, ".gitmodules")?.isFile()) return [];
  const { stdout } = await tryRun(tempIndex, ["config", "-z", "--file", ".gitmodules", "--get-regexp", "\\.path$"]);
  return rawFields(stdout).map((row) => `${row.slice(row.indexOf("\n") + 1)}/`);
}

/** Writes entries into another folder, as many of them as git can. */
export async function exportFiles(tempIndex: TemporaryIndex, folder: string, paths: RawPath[]): Promise<void> {
  await tryRun(tempIndex, ["checkout-index", `--prefix=${folder}/`, "-z", "--stdin"], paths);
}

function tryRun({ dir, repo, settings, index }: TemporaryIndex, args: string[], input?: string[]): Promise<GitResult> {
  const env = { GIT_DIR: repo.ownGitDir, GIT_WORK_TREE: dir, GIT_INDEX_FILE: index };
  return tryGit(dir, [...SETTINGS, ...filterOptions(settings), ...args], { env, input: input && rawInput(input) });
}

/** Gives the fields of a command that must succeed. */
async function run(tempIndex: TemporaryIndex, args: string[], input?: string[]): Promise<string[]> {
  if (input?.length === 0) return [];
  const { ok, stdout, stderr } = await tryRun(tempIndex, args, input);
  // Git only warns of a folder that it cannot open, and goes on without its files.
  if (!ok || /(?<!unable to access .*)Permission denied/.test(stderr))
    throw new Error(`git ${args[0]} failed in ${tempIndex.dir}: ${stderr.trim()}`);
  return rawFields(stdout);
}
