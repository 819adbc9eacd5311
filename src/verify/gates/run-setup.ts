import { noteCachedPaths, withCachesAside } from "../../adapters/clones/cached-paths.ts";
import { untrackedPaths, type Clone } from "../../adapters/clones/clone.ts";
import {
  madeBySetup,
  readNotes,
  writeNotes,
  type CloneNotes,
  type InstallRecord,
} from "../../adapters/clones/notes.ts";
import { pathAndParents } from "../../adapters/git/raw-paths.ts";
import { expandGlobs } from "../../lib/files/expand-globs.ts";
import { fingerprint } from "../../lib/files/fingerprint.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { canBeKept } from "./installers/plan-install.ts";
import { runCommand, type Runner } from "./run.ts";
import type { DueSetup } from "./setup-need.ts";
import { findSetupWrites } from "./setup-writes.ts";
import { untilTeardown } from "./teardown.ts";

/** What tools write among the dependencies when they merely use them. */
const TOOL_CACHE = /(^|\/)(__pycache__|node_modules\/\.(cache|tmp|vite[\w-]*))$/;

/** Runs what is due of `setup` in a clone that has been reset, and notes what it made. Gives its result if it failed. */
export async function runSetup(
  runner: Runner,
  clone: Clone,
  { command, builtFor, install, kept }: DueSetup,
  commit: string,
  copied: string[],
): Promise<GateResult | undefined> {
  if (command === undefined) return undefined;
  const { limits, cache: cachePatterns } = runner.project.config;
  const deadline = Date.now() + limits.setupTimeout;
  const leaveRunning = untilTeardown(runner.project, clone);
  const run = async (line: string): Promise<GateResult | undefined> => {
    const step = { name: "setup", run: line, timeout: Math.max(deadline - Date.now(), 1) };
    const result = await withCachesAside(clone, () => runCommand(runner, step, clone.dir, "clone", leaveRunning));
    return result.passed ? undefined : result;
  };
  // Until it has ended well, nothing of it counts as done.
  writeNotes(clone, { ...readNotes(clone), install: undefined });
  const findMade = await watchUntracked(clone, kept?.made ?? []);

  let record = kept;
  if (!kept || !install?.isPlain) {
    const failed = await run(install?.install ?? command);
    if (failed) return failed;
    await noteCachedPaths(clone, cachePatterns);
    const made = await findMade();
    record = install && canBeKept(install, clone, made) ? recordOf(kept ?? install, made) : undefined;
  }
  let failed: GateResult | undefined;
  if (install?.rest !== undefined) {
    const installed = (): Promise<string> =>
      fingerprint(clone.dir, record?.made ?? [], (path) => path.endsWith("/__pycache__"));
    const before = await installed();
    failed = await run(install.rest);
    // Output among the dependencies, such as a generated client, goes only with them.
    if ((await installed()) !== before) record = undefined;
    await noteCachedPaths(clone, cachePatterns);
  }

  const { cache } = readNotes(clone);
  const keeping = (made: string[]): CloneNotes => ({
    products: [...made, ...(cache?.paths ?? [])],
    made,
    install: record,
    cache,
  });
  if (failed) {
    writeNotes(clone, keeping(record?.made ?? []));
    return failed;
  }
  // Products are left out of what git would track, so they are noted afterwards.
  writeNotes(clone, { ...keeping([]), install: undefined });
  const writes = await findSetupWrites(clone, commit, copied);
  const notes = { ...keeping(await findMade()), builtFor, writes };
  writeNotes(clone, { ...notes, asLeft: await fingerprintsOf(clone, notes) });
  return undefined;
}

/** If an agent has changed what `setup` made in its clone, as by upgrading a package, the next preparation makes it anew. */
export async function discardAgentsInstall(clone: Clone): Promise<void> {
  const notes = readNotes(clone);
  if (!notes.asLeft) return;
  const { installed, built } = await fingerprintsOf(clone, notes);
  if (installed !== notes.asLeft.installed) writeNotes(clone, { ...notes, builtFor: undefined, install: undefined });
  else if (built !== notes.asLeft.built) writeNotes(clone, { ...notes, builtFor: undefined });
}

function recordOf({ key, settings, inputs }: Omit<InstallRecord, "made">, made: string[]): InstallRecord {
  return { key, settings, inputs, made };
}

async function fingerprintsOf({ dir }: Clone, notes: CloneNotes): Promise<NonNullable<CloneNotes["asLeft"]>> {
  const cached = new Set(expandGlobs(dir, notes.cache?.configured ?? []));
  const isSkipped = (path: string): boolean => cached.has(path) || TOOL_CACHE.test(path);
  const installed = notes.install?.made ?? [];
  const built = madeBySetup(notes).filter((path) => !installed.includes(path));
  return { installed: await fingerprint(dir, installed, isSkipped), built: await fingerprint(dir, built, isSkipped) };
}

/** Gives a function that lists the untracked paths which `setup` has made or written in since. */
async function watchUntracked(clone: Clone, kept: string[]): Promise<() => Promise<string[]>> {
  const cached = new Set(readNotes(clone).cache?.paths);
  const isOwn = (path: string): boolean => !pathAndParents(path).some((part) => cached.has(part));
  const stateOf = (path: string): Promise<string> => fingerprint(clone.dir, [path], (inner) => cached.has(inner));
  // What is there already has been copied, or holds a cache.
  const earlier = new Map<string, string>();
  for (const path of await untrackedPaths(clone))
    if (isOwn(path) && !kept.includes(path)) earlier.set(path, await stateOf(path));
  return async () => {
    const made: string[] = [];
    for (const path of (await untrackedPaths(clone)).filter(isOwn))
      if (!earlier.has(path) || earlier.get(path) !== (await stateOf(path))) made.push(path);
    return made;
  };
}
