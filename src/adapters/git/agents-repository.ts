import { join } from "node:path";
import { parseDifferences, parseListing, type Difference, type Listing } from "./raw-listings.ts";
import { rawFields, statIn } from "./raw-paths.ts";
import { tryGit } from "./run.ts";

/* Questions to a git directory that the agent has had in hand. One that is gone or broken answers nothing. */

/** Work that is in the git directory and not in the files: a stash, or a branch that HEAD lacks. */
export interface Shelf {
  name: string;
  changes: Difference[];
}

export async function agentsListing(folder: string): Promise<Listing> {
  // Git would wait for ever on a pipe.
  if (statIn(folder, ".git/index")?.isFile() === false) return new Map();
  return parseListing(rawFields(await ask(folder, ["ls-files", "-z", "-t"])));
}

export async function hasAgentsEdits(folder: string): Promise<boolean> {
  return (await ask(folder, ["status", "--porcelain"])).length > 0;
}

/** The branches that build on `base`, then the stashes from the oldest: the order in which they build on each other. */
export async function agentsShelves(folder: string, base: string): Promise<Shelf[]> {
  const lines = async (...args: string[]): Promise<string[]> =>
    (await ask(folder, args)).toString().split("\n").filter(Boolean);
  const diff = async (...commits: string[]): Promise<Difference[]> => {
    const args = ["diff-tree", "-r", "--raw", "-z", "--no-renames", "--no-commit-id", "--root", ...commits];
    return parseDifferences(rawFields(await ask(folder, args)));
  };
  const format = "--format=%(objectname) %(refname:lstrip=2)";
  const [branches, stashes] = await Promise.all([
    lines("for-each-ref", format, "--no-merged=HEAD", `--contains=${base}`, "refs/heads"),
    lines("rev-list", "--walk-reflogs", "refs/stash", "--"),
  ]);
  const shelves: Shelf[] = [];
  for (const [tip, name] of new Map(branches.map((row) => row.split(" ") as [string, string]))) {
    const [fork = base] = await lines("merge-base", "HEAD", tip);
    shelves.push({ name: `the branch ${name}`, changes: await diff(fork, tip) });
  }
  for (const [at, stash] of [...stashes.entries()].reverse()) {
    // The third parent, where there is one, holds the untracked files.
    const changes = [...(await diff(`${stash}^`, stash)), ...(await diff(`${stash}^3`))];
    shelves.push({ name: `stash@{${at}}`, changes });
  }
  return shelves;
}

/** A file on a shelf. Here a git directory that cannot answer is an error, or the work would be lost. */
export async function readShelvedBlob(folder: string, id: string): Promise<Buffer> {
  const { ok, stdout, stderr } = await tryGit(folder, ["cat-file", "blob", id]);
  if (!ok) throw new Error(`git cannot read stashed or committed work in ${folder}: ${stderr.trim()}`);
  return stdout;
}

async function ask(folder: string, args: string[]): Promise<Buffer> {
  const { ok, stdout } = await tryGit(folder, args, { env: { GIT_DIR: join(folder, ".git"), GIT_WORK_TREE: folder } });
  return ok ? stdout : Buffer.alloc(0);
}
