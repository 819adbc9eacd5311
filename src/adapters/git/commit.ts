import { randomUUID } from "node:crypto";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../lib/text/errors.ts";
import { oneLine } from "../../lib/text/text.ts";
import { isConfigOn } from "./config.ts";
import { hasFilter } from "./filters.ts";
import type { Repository } from "./repository.ts";
import { git, tryGit, type GitOptions } from "./run.ts";
import { listTree } from "./trees.ts";

/** Commits a tree under the user's identity, signed if their git signs. No ref moves. */
export async function commitTree(root: string, tree: string, parents: string[], message: string): Promise<string> {
  const sign = (await isConfigOn(root, "commit.gpgSign")) ? ["-S"] : [];
  const { ok, stdout, stderr } = await tryGit(
    root,
    ["commit-tree", ...sign, ...parents.flatMap((parent) => ["-p", parent]), tree],
    { input: message },
  );
  if (!ok)
    throw new UserError(`git cannot commit: ${oneLine(stderr)}`, "Make `git commit` work here without a prompt.");
  return stdout.toString().trim();
}

/** Runs git commands on a throwaway index, and gives the tree that they leave in it. */
async function buildTree(
  { root, stateDir }: Repository,
  start: string,
  edit: (index: GitOptions) => Promise<unknown>,
): Promise<string> {
  mkdirSync(join(stateDir, "tmp"), { recursive: true });
  const file = join(stateDir, "tmp", `index-${randomUUID()}`);
  const index = { env: { GIT_INDEX_FILE: file } };
  try {
    await git(root, ["read-tree", start], index);
    await edit(index);
    return await git(root, ["write-tree"], index);
  } finally {
    rmSync(file, { force: true });
  }
}

/** The tree of `start` with one file replaced. `content` is in the form that `fileAt` gives. */
export async function treeWithFile(repo: Repository, start: string, path: string, content: Buffer): Promise<string> {
  const conversion = (await hasFilter(repo.root, path)) ? `--path=${path}` : "--no-filters";
  const blob = git(repo.root, ["hash-object", "-w", conversion, "--stdin"], { input: content });
  const tree = buildTree(repo, start, async (index) =>
    git(repo.root, ["update-index", "--add", "--cacheinfo", `100644,${await blob},${path}`], index),
  );
  return (await Promise.all([tree, blob]))[0];
}

/** The tree of `start`, with these files as `other` has or lacks them. */
export async function treeWithFilesOf(
  repo: Repository,
  start: string,
  other: string,
  files: string[],
): Promise<string> {
  const paths = new Set(files);
  const listed = await listTree(repo.root, other);
  const removals = files.map((path) => `0 ${"0".repeat(start.length)}\t${path}`);
  const additions = listed.filter(({ path }) => paths.has(path)).map(({ row }) => row);
  const input = [...removals, ...additions].map((row) => `${row}\0`).join("");
  return buildTree(repo, start, (index) => git(repo.root, ["update-index", "-z", "--index-info"], { ...index, input }));
}
