import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { expandGlobs, normalizePattern, outermost } from "../../lib/files/expand-globs.ts";
import { unlessGitFails } from "../git/errors.ts";
import { pathAndParents } from "../git/raw-paths.ts";
import { newAndIgnoredPaths, newFiles, trackedAndNewFiles } from "../git/worktree.ts";
import type { Clone } from "./clone.ts";
import { madeBySetup, readNotes, writeNotes, type CacheRecord } from "./notes.ts";

/** Notes what the `cache` patterns name in a clone just now, so that a reset spares it. */
export async function noteCachedPaths(clone: Clone, patterns: string[]): Promise<void> {
  const notes = readNotes(clone);
  if (!fs.existsSync(clone.dir) || (patterns.length === 0 && !notes.cache)) return;
  // The agent may have broken its git directory.
  const cache = patterns.length > 0 ? await unlessGitFails(findCache(clone.dir, patterns)) : undefined;
  const paths = notes.cache?.isDiscarded ? [] : (cache?.paths ?? []);
  const made = madeBySetup(notes);
  writeNotes(clone, { ...notes, products: [...made, ...paths], made, cache: cache && { ...cache, paths } });
}

/** `npm ci` empties node_modules, so the caches in there wait beside the clone while `install` runs. */
export async function withCachesAside<T>(clone: Clone, install: () => Promise<T>): Promise<T> {
  const paths = readNotes(clone).cache?.paths.filter((path) => /(^|\/)node_modules\/./.test(path)) ?? [];
  if (paths.length === 0) return install();
  const aside = `${clone.dir}.aside`;
  const move = (from: string, to: string): void => {
    for (const path of paths) {
      if (!fs.existsSync(join(from, path)) || fs.existsSync(join(to, path))) continue;
      fs.mkdirSync(dirname(join(to, path)), { recursive: true });
      fs.renameSync(join(from, path), join(to, path));
    }
  };
  fs.rmSync(aside, { recursive: true, force: true });
  move(clone.dir, aside);
  try {
    return await install();
  } finally {
    move(aside, clone.dir);
    fs.rmSync(aside, { recursive: true, force: true });
  }
}

/**
 * A pattern counts from the root. Where it names tracked files too, it is taken for only what git ignores there.
 * So is a bare name such as `target` below the root, since `src/target/` may be source.
 */
async function findCache(dir: string, written: string[]): Promise<CacheRecord> {
  const patterns = written.map(normalizePattern);
  const unignored = new Set(await newFiles(dir));
  const visible = await trackedAndNewFiles(dir);
  const holdsVisible = new Set(visible.flatMap(pathAndParents));
  const holdsTracked = new Set(visible.filter((path) => !unignored.has(path)).flatMap(pathAndParents));
  const whole = patterns.filter((pattern) => !expandGlobs(dir, [pattern]).some((path) => holdsTracked.has(path)));
  const matches = expandGlobs(
    dir,
    patterns.map((pattern) => (pattern.includes("/") ? pattern : `**/${pattern}`)),
  );
  const mixed = new Set(matches.filter((path) => holdsVisible.has(path)));
  const ignoredInside = (mixed.size > 0 ? await newAndIgnoredPaths(dir) : [])
    .filter((path) => !unignored.has(path) && pathAndParents(path).some((part) => mixed.has(part)))
    .map((path) => path.replace(/\/$/, ""));
  const paths = [...expandGlobs(dir, whole), ...matches.filter((path) => !mixed.has(path)), ...ignoredInside];
  return { configured: written, patterns: whole, paths: outermost(paths) };
}
