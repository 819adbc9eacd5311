import type { Clone } from "../../adapters/clones/clone.ts";
import { readNotes, type SetupWrites } from "../../adapters/clones/notes.ts";
import { storeWorkingTree } from "../../adapters/clones/working-tree.ts";
import { treeWithFilesOf } from "../../adapters/git/commit.ts";
import { changedPaths } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";

/**
 * The files that git would track and that `setup` changes or creates at the commit that the clone was last prepared
 * for. `tree` is that commit's tree with those files as `setup` left them, and is absent if there are none.
 */
export function setupWrites(clone: Clone): { paths: string[]; tree?: string } {
  return readNotes(clone).writes ?? { paths: [] };
}

/** Call it when `setup` has ended, before what it made is noted as its products. */
export async function findSetupWrites(
  clone: Clone,
  commit: string,
  copied: string[],
): Promise<SetupWrites | undefined> {
  const { tree } = await storeWorkingTree(clone, { copied, gateArtifacts: [] });
  const paths = await changedPaths(clone.repo.root, commit, tree);
  return paths.length > 0 ? { paths, tree, commit } : undefined;
}

/** The same writes on another commit. Undefined if that changes what they are, so that only `setup` can tell. */
export function moveWrites({ repo }: Clone, writes: SetupWrites, commit: string): Promise<SetupWrites | undefined> {
  const move = async (): Promise<SetupWrites | undefined> => {
    const changed = await changedPaths(repo.root, writes.commit, commit);
    if (changed.some((path) => writes.paths.includes(path) || /(^|\/)\.gitignore$/.test(path))) return undefined;
    return { paths: writes.paths, commit, tree: await treeWithFilesOf(repo, commit, writes.tree, writes.paths) };
  };
  // No ref holds the earlier tree, so git may have pruned it.
  return unlessGitFails(move());
}
