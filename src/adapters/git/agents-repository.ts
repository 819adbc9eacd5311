import { join } from "node:path";
import { parseDifferences, parseListing, type Difference, type Listing } from "./raw-listings.ts";
import { rawFields, statIn } from "./raw-paths.ts";
import { tryGit } from "./run.ts";

/* Reads a git directory that the agent could change. If it is missing or broken, the results are empty. */

/** Work that is in the git directory and not in the files: a stash, or a branch that HEAD lacks. */
export interface Stash {
  name: string;
  changes: Difference[];
}

export async function agentsListing(folder: string): Promise<Listing> {
  // Git would wait for ever on a pipe.
  if (statIn(folder, ".git/index")?.isFile() === false) return new Map();
  return parseListing(rawFields(await gitOrEmpty(folder, ["ls-files", "-z", "-t"])));
}

export async function hasAgentsEdits(folder: string): Promise<boolean> {
  return (await gitOrEmpty(folder, ["status", "--porcelain"])).length > 0;
}

/** The branches that build on `base`, then the stashes from the oldest: the order in which they build on each other. */
export async function agentsStashes(folder: string, base: string): Promise<Stash[]> {
  const lines = async (...args: string[]): Promise<string[]> =>
    (await gitOrEmpty(folder, args)).toString().split("\n").filter(Boolean);
  const diff = async (...commits: string[]): Promise<Difference[]> => {
    const args = ["diff-tree", "-r", "--raw", "-z", "--no-renames", "--no-commit-id", "--root", ...commits];
    return parseDifferences(rawFields(await gitOrEmpty(folder, args)));
  };
  const format = "--format=%(objectname) %(refname:lstrip=2)";
  const [branches, stashCommits] = await Promise.all([
    lines("for-each-ref", format, "--no-merged=HEAD", `--contains=${base}`, "refs/heads"),
    lines("rev-list", "--walk-reflogs", "refs/stash", "--"),
  ]);
  const stashes: Stash[] = [];
  for (const [tip, name] of new Map(branches.map((row) => row.split(" ") as [string, string]))) {
    const [fork = base] = await lines("merge-base", "HEAD", tip);
    stashes.push({ name: `the branch ${name}`, changes: await diff(fork, tip) });
  }
  for (const [at, stash] of [...stashCommits.entries()].reverse()) {
    // The third parent, where there is one, holds the untracked files.
    const changes = [...(await diff(`${stash}^`, stash)), ...(await diff(`${stash}^3`))];
    stashes.push({ name: `stash@{${at}}`, changes });
  }
  return stashes;
}

/** A file of a `Stash`. Here a git directory that cannot answer is an error, or the work would be lost. */
export async function readStashedBlob(folder: string, id: string): Promise<Buffer> {
  const { ok, stdout, stderr } = await tryGit(folder, ["cat-file", "blob", id]);
  if (!ok) throw new Error(`git cannot read stashed or committed work in ${folder}: ${stderr.trim()}`);
  return stdout;
}

async function gitOrEmpty(folder: string, args: string[]): Promise<Buffer> {
  const { ok, stdout } = await tryGit(folder, args, { env: { GIT_DIR: join(folder, ".git"), GIT_WORK_TREE: folder } });
  return ok ? stdout : Buffer.alloc(0);
}
