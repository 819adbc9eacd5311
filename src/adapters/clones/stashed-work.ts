import type { Clone } from "./clone.ts";
import { agentsStashes, readStashedBlob, type Stash } from "../git/agents-repository.ts";
import {
  entriesOf,
  loadTree,
  removeEntries,
  setEntries,
  withTemporaryIndex,
  writeTree,
  type TemporaryIndex,
} from "../git/temporary-index.ts";
import { mergeContents } from "../git/merge.ts";
import { writeBlob } from "../git/objects.ts";
import type { Difference, Version } from "../git/raw-listings.ts";
import type { RawPath } from "../git/raw-paths.ts";
import { SUBMODULE } from "../git/trees.ts";
import { isGateArtifact, uncommittablePaths, type ExcludedPaths } from "./excluded-paths.ts";

/** Names the stashes and branches that hold changes which `tree` lacks. */
export function stashedWork(clone: Clone, excluded: ExcludedPaths, base: string, tree: string): Promise<string[]> {
  return withTemporaryIndex(clone, async (tempIndex) => {
    const stashes = await findStashes(clone, excluded, base);
    if (stashes.length === 0) return [];
    await loadTree(tempIndex, tree);
    const files = await entriesOf(tempIndex);
    const isMissing = ({ path, after }: Difference): boolean => !isSame(files.get(path), after);
    return stashes.filter(({ changes }) => changes.some(isMissing)).map(({ name }) => name);
  });
}

/** `tree` with the work from stashes and other branches merged in. What conflicts gets markers, with which it cannot land. */
export function withStashedWork(clone: Clone, excluded: ExcludedPaths, base: string, tree: string): Promise<string> {
  return withTemporaryIndex(clone, async (tempIndex) => {
    const stashes = await findStashes(clone, excluded, base);
    if (stashes.length === 0) return tree;
    await loadTree(tempIndex, tree);
    for (const { changes } of stashes) {
      const files = await entriesOf(tempIndex);
      const gone: RawPath[] = [];
      const entries: [RawPath, Version][] = [];
      for (const { path, before, after } of changes) {
        const ours = files.get(path);
        if (isSame(ours, after)) continue;
        if (after) entries.push(await merge(clone, tempIndex, path, { ours, before, after }));
        else if (isSame(ours, before)) gone.push(path);
      }
      await removeEntries(tempIndex, gone);
      await setEntries(tempIndex, entries);
    }
    return writeTree(tempIndex);
  });
}

/** The clone's stashes and other branches, less the new files that are not the agent's work. */
async function findStashes(clone: Clone, excluded: ExcludedPaths, base: string): Promise<Stash[]> {
  const isUncommittable = uncommittablePaths(clone, excluded);
  const isArtifact = isGateArtifact(excluded.gateArtifacts);
  const isWork = ({ path, before }: Difference): boolean =>
    before !== undefined || !(isUncommittable(path) || isArtifact(path));
  return (await agentsStashes(clone.dir, base)).map(({ name, changes }) => ({ name, changes: changes.filter(isWork) }));
}

async function merge(
  { dir, repo }: Clone,
  { scratch }: TemporaryIndex,
  path: RawPath,
  { ours, before, after }: { ours?: Version; before?: Version; after: Version },
): Promise<[RawPath, Version]> {
  if (after.mode === SUBMODULE) return [path, after];
  const read = async (version?: Version): Promise<Buffer> =>
    version ? readStashedBlob(dir, version.id) : Buffer.alloc(0);
  const store = async (input: Buffer): Promise<Version> => ({
    mode: after.mode,
    id: await writeBlob(repo.root, input),
  });
  if (!ours || isSame(ours, before)) return [path, await store(await read(after))];

  const isPlain = [ours, before, after].every((side) => !side || side.mode.startsWith("100"));
  if (isPlain) {
    const sides = { folder: await read(ours), base: await read(before), shelved: await read(after) };
    const { content, stderr } = await mergeContents(scratch, sides);
    if (stderr === "") return [path, await store(content)];
  }
  // Binary files and symlinks do not merge, so both are kept.
  return [`${path}.shelved-${after.id.slice(0, 7)}`, await store(await read(after))];
}

function isSame(one?: Version, other?: Version): boolean {
  return one?.id === other?.id && one?.mode === other?.mode;
}
