import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { messageOf } from "../../lib/text/errors.ts";
import { cloneFile, type Clone } from "./clone.ts";
import { agentsListing } from "../git/agents-repository.ts";
import {
  declaredSubmodules,
  differencesOnDisk,
  exportFiles,
  ignoredEntries,
  listingOf,
  markPresent,
  removeEntries,
  setEmptyEntries,
  setEntries,
  unlistedFiles,
  updateEntries,
  withTemporaryIndex,
  writeTree,
  type TemporaryIndex,
} from "../git/temporary-index.ts";
import type { Listing, Version } from "../git/raw-listings.ts";
import { onDisk, statIn, toText, type RawPath } from "../git/raw-paths.ts";
import { SUBMODULE } from "../git/trees.ts";
import { isGateArtifact, uncommittablePaths, type ExcludedPaths, type PathTest } from "./excluded-paths.ts";

export interface WorkingTree {
  tree: string;
  /** What is in the folder and git cannot hold. */
  unstorable: RawPath[];
  /** What the agent staged and never lands. */
  withheld: RawPath[];
}

/**
 * Stores the clone's files in the repository as a tree. It is the files that count, and not what the agent committed
 * or configured. Its index is asked only which ignored files it added or removed on purpose.
 */
export async function storeWorkingTree(clone: Clone, excluded: ExcludedPaths): Promise<WorkingTree> {
  const store = (): Promise<WorkingTree> =>
    withTemporaryIndex(clone, (tempIndex) => stageAll(tempIndex, clone, excluded));
  try {
    return await store();
  } catch (error) {
    if (!/permission denied/i.test(messageOf(error))) throw error;
    await makeReadable(clone.dir);
    return store();
  }
}

async function stageAll(tempIndex: TemporaryIndex, clone: Clone, excluded: ExcludedPaths): Promise<WorkingTree> {
  const { dir } = clone;
  fs.cpSync(cloneFile(clone, "index"), tempIndex.index, { preserveTimestamps: true });
  const [tracked, staged] = await Promise.all([listingOf(tempIndex), agentsListing(dir)]);
  const { edited, special } = await stageRemovals(tempIndex, tracked, staged);
  for (const path of await stageUntracking(tempIndex, tracked, staged)) edited.delete(path);
  const changed = await withoutUntouched(tempIndex, edited);

  const isUncommittable = uncommittablePaths(clone, excluded);
  const isArtifact = isGateArtifact(excluded.gateArtifacts);
  const untracked = await listUntracked(tempIndex, (path) => isUncommittable(path) || isArtifact(path));
  const added = [...staged.keys(), ...untracked.stagedInside].filter((path) => !tracked.has(path) && isFile(dir, path));
  const paths = new Set([...changed, ...untracked.paths, ...added.filter((path) => !isUncommittable(path))]);

  const refused = await stageFiles(tempIndex, [...paths]);
  return {
    tree: await writeTree(tempIndex),
    unstorable: [...special, ...refused],
    withheld: added.filter(isUncommittable),
  };
}

/** Takes out of the index what is no longer a file. Gives the other tracked paths that may have changed. */
async function stageRemovals(
  tempIndex: TemporaryIndex,
  tracked: Listing,
  staged: Listing,
): Promise<{ edited: Map<RawPath, Version>; special: RawPath[] }> {
  const { dir } = tempIndex;
  const written = [...tracked].filter(([path, state]) => state === "sparse" && isFile(dir, path)).map(([path]) => path);
  await markPresent(tempIndex, written);

  const edited = new Map<RawPath, Version>();
  const gone: RawPath[] = [];
  const special: RawPath[] = [];
  for (const { path, before } of await differencesOnDisk(tempIndex)) {
    const stats = statIn(dir, path);
    const isSubmodule = before?.mode === SUBMODULE && stats?.isDirectory();
    if (before && (stats?.isFile() || stats?.isSymbolicLink() || isSubmodule)) edited.set(path, before);
    else if (stats || staged.get(path) !== "sparse") gone.push(path);
    if (stats && !edited.has(path) && !stats.isDirectory()) special.push(path);
  }
  await removeEntries(tempIndex, gone);
  return { edited, special };
}

/** Takes out the ignored files that the agent has stopped tracking, as with `git rm --cached`, and gives them. */
async function stageUntracking(tempIndex: TemporaryIndex, tracked: Listing, staged: Listing): Promise<RawPath[]> {
  // An index that is broken, or is of a repository that the agent made anew, lacks files for other reasons.
  const isOurs = staged.size > 0 && statIn(tempIndex.dir, ".git/objects/info/alternates") !== undefined;
  if (!isOurs || [...tracked.keys()].every((path) => staged.has(path))) return [];
  const ignored = await ignoredEntries(tempIndex);
  const dropped = ignored.filter((path) => !staged.has(path));
  await removeEntries(tempIndex, dropped);
  return dropped;
}

/** A file whose bytes are as checked out keeps its object: a clean filter or a line-ending rule may make another of it. */
async function withoutUntouched(tempIndex: TemporaryIndex, edited: Map<RawPath, Version>): Promise<RawPath[]> {
  const { dir } = tempIndex;
  const files = [...edited].filter(([path, { mode }]) => mode.startsWith("100") && statIn(dir, path)?.isFile());
  if (files.length === 0) return [...edited.keys()];
  const originals = join(tempIndex.scratch, "originals");
  await exportFiles(
    tempIndex,
    originals,
    files.map(([path]) => path),
  );
  const untouched = new Map<RawPath, Version>();
  for (const [path, { id }] of files) {
    const current = onDisk(dir, path);
    const original = onDisk(originals, path);
    const { size, mode } = fs.statSync(current);
    if (statIn(originals, path)?.size === size && (await sameBytes(current, original)))
      untouched.set(path, { id, mode: mode & 0o100 ? "100755" : "100644" });
  }
  await setEntries(tempIndex, [...untouched]);
  return [...edited.keys()].filter((path) => !untouched.has(path));
}

/** Untracked files that are not ignored, also those in folders where the agent made a repository. */
async function listUntracked(
  tempIndex: TemporaryIndex,
  isLeftOut: PathTest,
): Promise<{ paths: RawPath[]; stagedInside: RawPath[] }> {
  const placeholders: RawPath[] = [];
  const stagedInside: RawPath[] = [];
  for (;;) {
    const listed = await unlistedFiles(tempIndex);
    const found = listed.filter((path) => !isLeftOut(path));
    const submodules = found.some((path) => path.endsWith("/")) ? await declaredSubmodules(tempIndex) : [];
    const nested = found.filter((path) => path.endsWith("/") && !submodules.includes(path));
    if (nested.length === 0) {
      await removeEntries(tempIndex, placeholders);
      return { paths: found.map((path) => path.replace(/\/$/, "")), stagedInside };
    }
    // Git looks into another repository's folder only if the index has a path in it.
    const fresh = nested.map((folder) => `${folder}.loop-placeholder`);
    if (fresh.some((path) => placeholders.includes(path))) throw new Error(`git cannot list ${toText(nested.join())}`);
    await setEmptyEntries(tempIndex, fresh);
    placeholders.push(...fresh);
    for (const folder of nested)
      for (const path of (await agentsListing(join(tempIndex.dir, toText(folder)))).keys())
        stagedInside.push(folder + path);
  }
}

/** Gives the paths whose names git refuses, such as `.GIT/x` or a symlink called `.gitmodules`. */
async function stageFiles(tempIndex: TemporaryIndex, paths: RawPath[]): Promise<RawPath[]> {
  const refused = paths.filter(
    (path) =>
      /(^|[/\\])(\.git|git~1)[. ]*([/\\:]|$)/i.test(path) ||
      (/(^|\/)\.gitmodules$/i.test(path) && statIn(tempIndex.dir, path)?.isSymbolicLink()),
  );
  const skipped = new Set(refused);
  const storable = paths.filter((path) => !skipped.has(path));
  await updateEntries(tempIndex, storable);
  return refused;
}

function isFile(dir: string, path: RawPath): boolean {
  const stats = statIn(dir, path);
  return stats !== undefined && (stats.isFile() || stats.isSymbolicLink());
}

async function sameBytes(one: Buffer, other: Buffer): Promise<boolean> {
  const hashOf = async (path: Buffer): Promise<string> => {
    const hash = createHash("sha256");
    for await (const chunk of fs.createReadStream(path)) hash.update(chunk as Buffer);
    return hash.digest("hex");
  };
  return (await hashOf(one)) === (await hashOf(other));
}

/** Git does not record who may read a file, so this changes nothing that lands. */
async function makeReadable(dir: string): Promise<void> {
  const grant = (type: string, bits: string): string[] =>
    `-type ${type} ! -perm -u=${bits} -exec chmod u+${bits} {} ;`.split(" ");
  await execa("find", [dir, ...grant("d", "rwx"), "-o", ...grant("f", "r")], { reject: false, stdio: "ignore" });
}
