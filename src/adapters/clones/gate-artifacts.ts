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
import { isGateArtifact, neverLands, VARYING_PART, type ExcludedPaths } from "./excluded-paths.ts";
import { storeWorkingTree } from "./working-tree.ts";

/** What gates have left in a clone that nobody else worked in, ignored or not. */
export async function findGateArtifacts(clone: Clone, brought: string[]): Promise<string[]> {
  const untracked = await newFiles(clone.dir);
  return [...untracked, ...(await ignoredSince(clone, { copied: brought, gateArtifacts: [] }, 0))];
}

/** Call this before an agent edits. Its git then ignores the litter, so that only `git add -f` makes work of it. */
export function beginEdits(clone: Clone, litter: string[]): void {
  fs.rmSync(cloneFile(clone, "snapshot"), { force: true });
  const patterns = litter
    .filter((path) => !path.includes("\n"))
    .map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&").replace(VARYING_PART, "[0-9a-f]*")}\n`);
  if (patterns.length === 0) return;
  const exclude = join(clone.dir, ".git/info/exclude");
  fs.mkdirSync(dirname(exclude), { recursive: true });
  fs.appendFileSync(exclude, `\n${[...new Set(patterns)].join("")}`);
}

/** Removes the litter that `tree` lacks. A format gate would judge a build's output, which the check's clone has not. */
export async function removeGateArtifacts(clone: Clone, notWork: ExcludedPaths, tree: string): Promise<void> {
  if (notWork.gateArtifacts.length === 0) return;
  const [isBarred, isGates] = [neverLands(clone, notWork), isGateArtifact(notWork.gateArtifacts)];
  const untracked = await withTemporaryIndex(clone, async (draft) => {
    await loadTree(draft, tree);
    return unlistedFilesExcept(draft, ["node_modules/", ".venv/"]);
  });
  const files = untracked.filter((path) => !path.endsWith("/") && !isBarred(path));
  if (!files.some(isGates)) return;
  // While its record is there, TypeScript does not write lost output again.
  for (const path of files) if (isGates(path) || path.endsWith(".tsbuildinfo")) removeWithEmptyFolders(clone.dir, path);
}

/** The agent's tree, if gates have begun on it and their traces have not been undone. */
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

/** The folder counts again as it is. */
export function endGates(clone: Clone): void {
  fs.rmSync(cloneFile(clone, "snapshot"), { force: true });
}

/** Puts back the files of `tree`, and removes new ones that would land. True if there was any. */
export async function undoGateWrites(
  clone: Clone,
  notWork: ExcludedPaths,
  tree: string,
  sinceMs: number,
): Promise<boolean> {
  const { dir } = clone;
  const { tree: now } = await storeWorkingTree(clone, notWork);
  if (now === tree) return false;
  return withTemporaryIndex(clone, async (draft) => {
    const diff = await differencesBetween(draft, tree, now);
    // An older file may differ only because a gate changed the ignore rules, or a filter never gives the same twice.
    const isTouched = (path: RawPath): boolean => (statIn(dir, path)?.ctimeMs ?? Infinity) >= sinceMs;
    const traces = diff.filter(
      ({ path, before, after }) => before?.mode !== SUBMODULE && after?.mode !== SUBMODULE && isTouched(path),
    );
    for (const { path, before } of traces) if (!before) removeWithEmptyFolders(dir, path);
    await loadTree(draft, tree);
    const changed = traces.filter(({ before }) => before).map(({ path }) => path);
    await restoreFiles(draft, changed);
    return traces.length > 0;
  });
}

function removeWithEmptyFolders(dir: string, path: RawPath): void {
  fs.rmSync(onDisk(dir, path), { force: true });
  for (const folder of pathAndParents(path).reverse().slice(1)) {
    if (fs.readdirSync(onDisk(dir, folder)).length > 0) return;
    fs.rmdirSync(onDisk(dir, folder));
  }
}
