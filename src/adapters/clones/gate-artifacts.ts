import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { cloneFile, type Clone } from "./clone.ts";
import {
  differencesBetween,
  loadTree,
  restoreFiles,
  unlistedFilesExcept,
  withTemporaryIndex,
} from "../git/temporary-index.ts";
import { onDisk, pathAndParents, statIn, type RawPath } from "../git/raw-paths.ts";
import { SUBMODULE } from "../git/trees.ts";
import { newFiles } from "../git/worktree.ts";
import { ignoredSince } from "./ignored-files.ts";
import { isGateArtifact, uncommittablePaths, VARYING_PART, type ExcludedPaths } from "./excluded-paths.ts";
import { storeWorkingTree } from "./working-tree.ts";

/** What gates have left in a clone that nobody else worked in, ignored or not. */
export async function findGateArtifacts(clone: Clone, copied: string[]): Promise<string[]> {
  const untracked = await newFiles(clone.dir);
  return [...untracked, ...(await ignoredSince(clone, { copied, gateArtifacts: [] }, 0))];
}

/** Call this before an agent edits. Its git then ignores the gate artifacts, so that only `git add -f` commits one. */
export function beginEdits(clone: Clone, gateArtifacts: string[]): void {
  fs.rmSync(cloneFile(clone, "snapshot"), { force: true });
  const patterns = gateArtifacts
    .filter((path) => !path.includes("\n"))
    .map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&").replace(VARYING_PART, "[0-9a-f]*")}\n`);
  if (patterns.length === 0) return;
  const exclude = join(clone.dir, ".git/info/exclude");
  fs.mkdirSync(dirname(exclude), { recursive: true });
  fs.appendFileSync(exclude, `\n${[...new Set(patterns)].join("")}`);
}

/** Removes the gate artifacts that `tree` lacks. A format gate would otherwise judge build output that the check's clone lacks. */
export async function removeGateArtifacts(clone: Clone, excluded: ExcludedPaths, tree: string): Promise<void> {
  if (excluded.gateArtifacts.length === 0) return;
  const isUncommittable = uncommittablePaths(clone, excluded);
  const isArtifact = isGateArtifact(excluded.gateArtifacts);
  const untracked = await withTemporaryIndex(clone, async (tempIndex) => {
    await loadTree(tempIndex, tree);
    return unlistedFilesExcept(tempIndex, ["node_modules/", ".venv/"]);
  });
  const files = untracked.filter((path) => !path.endsWith("/") && !isUncommittable(path));
  if (!files.some(isArtifact)) return;
  // While its .tsbuildinfo file exists, TypeScript does not write deleted output again.
  for (const path of files)
    if (isArtifact(path) || path.endsWith(".tsbuildinfo")) removeWithEmptyFolders(clone.dir, path);
}

/** The agent's tree, if gates have begun on it and their writes have not been undone. */
export function treeBeforeGates(clone: Clone): string | undefined {
  // Earlier versions kept an index under this name.
  return readIfExists(cloneFile(clone, "snapshot"))
    ?.toString()
    .match(/^[\da-f]{40,64}$/)?.[0];
}

/** Notes the agent's tree on disk, where it outlasts this process. Gives the time by the file system's clock. */
export function beginGates(clone: Clone, tree: string): number {
  replaceFile(cloneFile(clone, "snapshot"), tree);
  return fs.statSync(cloneFile(clone, "snapshot")).ctimeMs;
}

/** Forgets the tree that `beginGates` noted, so the files on disk count as the agent's work again. */
export function endGates(clone: Clone): void {
  fs.rmSync(cloneFile(clone, "snapshot"), { force: true });
}

/** Puts back the files of `tree`, and removes new ones that would land. True if there was any. */
export async function undoGateWrites(
  clone: Clone,
  excluded: ExcludedPaths,
  tree: string,
  sinceMs: number,
): Promise<boolean> {
  const { dir } = clone;
  const { tree: treeAfterGates } = await storeWorkingTree(clone, excluded);
  if (treeAfterGates === tree) return false;
  return withTemporaryIndex(clone, async (tempIndex) => {
    const diff = await differencesBetween(tempIndex, tree, treeAfterGates);
    // An older file may differ only because a gate changed the ignore rules, or a filter never gives the same twice.
    const isTouched = (path: RawPath): boolean => (statIn(dir, path)?.ctimeMs ?? Infinity) >= sinceMs;
    const gateWrites = diff.filter(
      ({ path, before, after }) => before?.mode !== SUBMODULE && after?.mode !== SUBMODULE && isTouched(path),
    );
    for (const { path, before } of gateWrites) if (!before) removeWithEmptyFolders(dir, path);
    await loadTree(tempIndex, tree);
    const changed = gateWrites.filter(({ before }) => before).map(({ path }) => path);
    await restoreFiles(tempIndex, changed);
    return gateWrites.length > 0;
  });
}

function removeWithEmptyFolders(dir: string, path: RawPath): void {
  fs.rmSync(onDisk(dir, path), { force: true });
  for (const folder of pathAndParents(path).reverse().slice(1)) {
    if (fs.readdirSync(onDisk(dir, folder)).length > 0) return;
    fs.rmdirSync(onDisk(dir, folder));
  }
}
