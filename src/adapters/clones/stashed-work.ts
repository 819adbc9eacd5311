import type { Clone } from "./clone.ts";
import { agentsShelves, readShelvedBlob, type Shelf } from "../git/agents-repository.ts";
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
import { isGateArtifact, neverLands, type ExcludedPaths } from "./excluded-paths.ts";

/** Names the stashes and branches that hold changes which `tree` lacks. */
export function stashedWork(clone: Clone, notWork: ExcludedPaths, base: string, tree: string): Promise<string[]> {
  return withTemporaryIndex(clone, async (draft) => {
    const shelves = await findShelves(clone, notWork, base);
    if (shelves.length === 0) return [];
    await loadTree(draft, tree);
    const files = await entriesOf(draft);
    const isMissing = ({ path, after }: Difference): boolean => !isSame(files.get(path), after);
    return shelves.filter(({ changes }) => changes.some(isMissing)).map(({ name }) => name);
  });
}

/** `tree` with the shelved work merged in. What conflicts gets markers, with which it cannot land. */
export function withStashedWork(clone: Clone, notWork: ExcludedPaths, base: string, tree: string): Promise<string> {
  return withTemporaryIndex(clone, async (draft) => {
    const shelves = await findShelves(clone, notWork, base);
    if (shelves.length === 0) return tree;
    await loadTree(draft, tree);
    for (const { changes } of shelves) {
      const files = await entriesOf(draft);
      const gone: RawPath[] = [];
      const entries: [RawPath, Version][] = [];
      for (const { path, before, after } of changes) {
        const ours = files.get(path);
        if (isSame(ours, after)) continue;
        if (after) entries.push(await merge(clone, draft, path, { ours, before, after }));
        else if (isSame(ours, before)) gone.push(path);
      }
      await removeEntries(draft, gone);
      await setEntries(draft, entries);
    }
    return writeTree(draft);
  });
}

/** The clone's shelves, less the new files that are not the agent's work. */
async function findShelves(clone: Clone, notWork: ExcludedPaths, base: string): Promise<Shelf[]> {
  const [isBarred, isGates] = [neverLands(clone, notWork), isGateArtifact(notWork.gateArtifacts)];
  const isWork = ({ path, before }: Difference): boolean => before !== undefined || !(isBarred(path) || isGates(path));
  return (await agentsShelves(clone.dir, base)).map(({ name, changes }) => ({ name, changes: changes.filter(isWork) }));
}

async function merge(
  { dir, repo }: Clone,
  { scratch }: TemporaryIndex,
  path: RawPath,
  { ours, before, after }: { ours?: Version; before?: Version; after: Version },
): Promise<[RawPath, Version]> {
  if (after.mode === SUBMODULE) return [path, after];
  const read = async (version?: Version): Promise<Buffer> =>
    version ? readShelvedBlob(dir, version.id) : Buffer.alloc(0);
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
