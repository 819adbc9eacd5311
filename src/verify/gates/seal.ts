import { existsSync } from "node:fs";
import { noteCachedPaths } from "../../adapters/clones/cached-paths.ts";
import { cloneFile, type Clone } from "../../adapters/clones/clone.ts";
import { readNotes, writeNotes } from "../../adapters/clones/notes.ts";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { fingerprint } from "../../lib/files/fingerprint.ts";

/** The folders of the sealed clones that this process is using. */
const inUse = new Set<string>();

/** The next preparation wipes what `setup` made and what `cache` kept, and runs all of `setup`. */
export function forgetSetup(clone: Clone): void {
  const { configured = [], patterns = [] } = readNotes(clone).cache ?? {};
  writeNotes(clone, { products: [], cache: { configured, patterns, paths: [], isDiscarded: true } });
}

/** Uses a clone that only the harness may write to. If its installed or cached files changed since the last use, they are made anew. */
export async function withSealedClone<T>(clone: Clone, use: () => Promise<T>): Promise<T> {
  if (inUse.has(clone.dir)) return use();
  inUse.add(clone.dir);
  try {
    await forgetWhatHasChanged(clone);
    return await use();
  } finally {
    await seal(clone).finally(() => inUse.delete(clone.dir));
  }
}

/** For a command of the harness's that may run in either kind of clone. */
export function keepingSeal<T>(clone: Clone, use: () => Promise<T>): Promise<T> {
  return existsSync(cloneFile(clone, "seal")) ? withSealedClone(clone, use) : use();
}

/** A service that `setup` has started may write to its log or its data at any time. That costs no install and no cache. */
async function forgetWhatHasChanged(clone: Clone): Promise<void> {
  const [sealedLasting, sealedBuilt] = readIfExists(cloneFile(clone, "seal"))?.toString().split("\n") ?? [];
  const [lasting, built] = await fingerprintsOf(clone);
  if (lasting !== sealedLasting) forgetSetup(clone);
  else if (built !== sealedBuilt) writeNotes(clone, { ...readNotes(clone), builtFor: undefined });
}

async function seal(clone: Clone): Promise<void> {
  if (!existsSync(clone.dir)) return;
  const { cache } = readNotes(clone);
  if (cache && !cache.isDiscarded) await noteCachedPaths(clone, cache.configured);
  replaceFile(cloneFile(clone, "seal"), (await fingerprintsOf(clone)).join("\n"));
}

/** Of the install and the cache, which outlast a new `setup`, and of all else that `setup` has made. */
function fingerprintsOf(clone: Clone): Promise<string[]> {
  const { products, install, cache } = readNotes(clone);
  const lasting = new Set([...(install?.made ?? []), ...(cache?.paths ?? [])]);
  const built = products.filter((path) => !lasting.has(path));
  return Promise.all([[...lasting], built].map((paths) => fingerprint(clone.dir, paths)));
}
