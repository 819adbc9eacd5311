import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { commitTree } from "./commit.ts";
import { askGit, isAncestor, treeOf, tryGit } from "./git.ts";
import type { Repository } from "./repository.ts";

/**
 * A commit of `tree` that follows `head` and holds `tip`. A rebase drops merge commits with whatever they changed, so
 * where git can merge the two by itself, that merge is a commit of its own.
 */
export async function commitOnBoth(
  root: string,
  { head, tip }: { head: string; tip: string },
  tree: string,
  message: string,
): Promise<string> {
  if (await isAncestor(root, tip, head)) return commitTree(root, tree, [head], message);
  const merged = await askGit(root, ["merge-tree", "--write-tree", "--no-messages", head, tip]);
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
    for (const [name, content] of Object.entries(sides)) writeFileSync(join(folder, name), content ?? "");
    const files = ["ours", "base", "theirs"].map((name) => join(folder, name));
    const { ok, stdout } = await tryGit(folder, ["merge-file", "-p", ...(union ? ["--union"] : []), ...files]);
    return ok ? stdout : undefined;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
