import { readFileSync } from "node:fs";
import { join } from "node:path";
import { copiedPaths } from "../../adapters/clones/copied-files.ts";
import type { Clone } from "../../adapters/clones/clone.ts";
import { isGateArtifact, uncommittablePaths } from "../../adapters/clones/excluded-paths.ts";
import { filesEditedSince } from "../../adapters/git/edited-files.ts";
import { readBlobs } from "../../adapters/git/objects.ts";
import { statIn, toRaw } from "../../adapters/git/raw-paths.ts";
import { pathsInTree } from "../../adapters/git/trees.ts";
import { newFiles } from "../../adapters/git/worktree.ts";
import { clip, codeSpan, digest, oneLine } from "../../lib/text/text.ts";
import type { Project } from "../../project/project.ts";
import { isLockfile } from "./lockfiles.ts";
import { setupWrites } from "./setup-writes.ts";

/** The files that `setup` and the gates have written on a commit, and that git would track. */
export interface GateWrites {
  paths: string[];
  /** Of those, the commit's own lockfiles, each with a digest of what was written. */
  lockfiles: Record<string, string>;
  /** Of those, the commit's own files that `setup` rewrites. They are put back, so the gates have not seen what it writes. */
  regenerated?: string[];
}

/** What they write for a change, and not on its base. */
interface NewWrites {
  /** The change has left these out of date. */
  staleLockfiles: string[];
  others: string[];
}

export const NO_WRITES: GateWrites = { paths: [], lockfiles: {} };

const MAX_NAMED = 10;

/** Call it when the gates have run in a clone that nobody else has worked in. */
export async function findWrites({ root, config }: Project, clone: Clone, commit: string): Promise<GateWrites> {
  const [edited, created] = await Promise.all([filesEditedSince(clone.dir, commit), newFiles(clone.dir)]);
  const isUncommittable = uncommittablePaths(clone, { copied: copiedPaths({ root, config }), gateArtifacts: [] });
  const bySetup = setupWrites(clone);
  const paths = [...new Set([...bySetup.paths, ...edited, ...created.filter((path) => !isUncommittable(toRaw(path)))])];
  const lockfiles: GateWrites["lockfiles"] = {};
  for (const path of paths.filter(isLockfile)) {
    const [committed, afterSetup] = await readBlobs(root, [`${commit}:${path}`, `${bySetup.tree ?? commit}:${path}`]);
    const written =
      edited.includes(path) && statIn(clone.dir, toRaw(path))?.isFile()
        ? readFileSync(join(clone.dir, path))
        : afterSetup;
    if (committed && written) lockfiles[path] = digest(written);
  }
  const tracked = new Set(bySetup.paths.length > 0 ? await pathsInTree(root, commit) : []);
  return { paths, lockfiles, regenerated: bySetup.paths.filter((path) => tracked.has(path)) };
}

/** `onBases` are the writes on the commits that the change builds on, where they are known. */
export function newWrites({ paths, lockfiles }: GateWrites, onBases: GateWrites[]): NewWrites {
  const isWrittenOnBase = isGateArtifact(onBases.flatMap((base) => base.paths));
  const fresh = paths.filter((path) => !isWrittenOnBase(toRaw(path)));
  // A lockfile that is out of date on the base too is not this change's fault, but the change may add to that.
  const staleAnew = Object.entries(lockfiles)
    .filter(([path, written]) => !fresh.includes(path) && !onBases.some((base) => base.lockfiles[path] === written))
    .map(([path]) => path);
  const isTrackedLockfile = (path: string): boolean => Object.hasOwn(lockfiles, path);
  return {
    staleLockfiles: fresh.filter(isTrackedLockfile),
    others: [...staleAnew, ...fresh.filter((path) => !isTrackedLockfile(path))],
  };
}

export function namePaths(paths: string[]): string {
  const named = paths.slice(0, MAX_NAMED).map((path) => codeSpan(clip(oneLine(path), 150)));
  return named.join(", ") + (paths.length > MAX_NAMED ? ` and ${paths.length - MAX_NAMED} more` : "");
}
