import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitTree } from "./commit.ts";
import { isAncestor } from "./history.ts";
import type { Repository } from "./repository.ts";
import { askGit, tryGit } from "./run.ts";
import { treeOf } from "./trees.ts";

/** Merges as a hosting service does, which lacks loop's driver for the backlog. */
const MERGE_TREE = ["-c", "merge.loop-backlog.driver=git merge-file %A %O %B", "merge-tree", "--write-tree"];

/**
 * A commit of `tree` that follows `head` and holds `tip`. A rebase drops merge commits with whatever they changed, so
 * where git can merge the two by itself, that merge is a commit of its own.
 */
export async function commitWithMerge(
  root: string,
  { head, tip }: { head: string; tip: string },
  tree: string,
  message: string,
): Promise<string> {
  if (await isAncestor(root, tip, head)) return commitTree(root, tree, [head], message);
  const merged = await askGit(root, [...MERGE_TREE, "--no-messages", head, tip]);
  if (merged === undefined || merged === (await treeOf(root, tree)))
    return commitTree(root, tree, [head, tip], message);
  const merge = await commitTree(root, merged, [head, tip], `Merge commit '${tip.slice(0, 10)}'\n`);
  return commitTree(root, tree, [merge], message);
}

/** Undefined where the two conflict, unless `union` keeps both sides' lines. */
export async function mergeTexts(
  { stateDir }: Repository,
  sides: Record<"ours" | "base" | "theirs", Buffer | undefined>,
  union: boolean,
): Promise<Buffer | undefined> {
  mkdirSync(join(stateDir, "tmp"), { recursive: true });
  const folder = mkdtempSync(join(stateDir, "tmp/merge-"));
  try {
    const { ours = "", base = "", theirs = "" } = sides;
    const { content, clean } = await mergeContents(folder, { ours, base, theirs }, { union });
    return clean ? content : undefined;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

interface MergedContent {
  /** With markers where the sides conflict. Our side alone where git cannot merge them, as with binary files. */
  content: Buffer;
  clean: boolean;
  stderr: string;
}

/**
 * Merges three versions of a file line by line: ours, the ancestor's and theirs, in that order. Their keys label the
 * conflict markers, and name the files that this leaves in `scratch`.
 */
export async function mergeContents(
  scratch: string,
  sides: Record<string, Buffer | string>,
  { union = false } = {},
): Promise<MergedContent> {
  for (const [label, content] of Object.entries(sides)) writeFileSync(join(scratch, label), content);
  const [ours = "", ...others] = Object.keys(sides);
  const { ok, stderr } = await tryGit(scratch, ["merge-file", ...(union ? ["--union"] : []), ours, ...others]);
  return { content: readFileSync(join(scratch, ours)), clean: ok, stderr };
}

/** The paths in which a merge of two commits would conflict. Git before 2.38 cannot tell, and names none. */
export async function conflictingPaths(root: string, one: string, other: string): Promise<string[]> {
  const { stdout } = await tryGit(root, [...MERGE_TREE, "--name-only", "--no-messages", "-z", one, other]);
  const [, ...paths] = stdout.toString().split("\0").filter(Boolean);
  return paths;
}
