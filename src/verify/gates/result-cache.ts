import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { LESSONS_FILE, LOG_FILE } from "../../model/config/paths.ts";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { listTree, treeOf } from "../../adapters/git/trees.ts";
import type { GateResult } from "../../model/journal/events.ts";
import type { Project } from "../../project/project.ts";
import { digest } from "../../lib/text/text.ts";
import { MINUTE_MS } from "../../lib/text/time.ts";

/* What the gates have shown in a clean clone on this machine. It is a cache: without it they only run again. */

/** By gate: the tests that it ran, or null if it gave no count. A gate that did not run is absent. */
export type TestCounts = Record<string, number | null>;

/** What one run of the gates has reported. */
export interface GateSummary {
  counts: TestCounts;
  /** By gate: the failures that it reported although it passed. */
  ignored: Record<string, number>;
}

/** One record of the cache file. Its field names are stored. */
interface CacheEntry {
  at: number;
  tree: string;
  /** Identifies the tree without the log, the backlog and the lessons, which no count depends on. */
  code: string;
  /** Identifies all else that a result depends on. */
  setting: string;
  counts: TestCounts;
  ignored?: GateSummary["ignored"];
  /** Present if every gate passed at its first try: the gate artifacts that they left behind. */
  litter?: string[];
}

const MAX_ENTRIES = 100;
/** A gate may depend on a service or a tool that no key covers. */
const GREEN_RESULT_TTL_MS = 6 * 60 * MINUTE_MS;

export function summarizeGates(results: GateResult[]): GateSummary {
  return {
    counts: Object.fromEntries(results.map(({ gate, tests }) => [gate, tests ?? null])),
    ignored: Object.fromEntries(
      results.flatMap(({ gate, passed, failed }) => (passed && failed ? [[gate, failed]] : [])),
    ),
  };
}

/** Call this before the gates run, since a `copy` file may be edited meanwhile. Gives a function that saves their result. */
export function prepareResultCache(
  project: Project,
  commit: string,
): (summary: GateSummary, gateArtifacts?: string[]) => Promise<void> {
  const setting = settingsDigest(project);
  return async (summary, gateArtifacts) => {
    const [tree, code] = await Promise.all([treeOf(project.root, commit), codeDigest(project, commit)]);
    const others = readEntries(project).filter((known) => known.tree !== tree);
    const latest: CacheEntry = { at: Date.now(), tree, code, setting, ...summary, litter: gateArtifacts };
    writeCache(cacheFile(project), [latest, ...others].slice(0, MAX_ENTRIES));
  };
}

/** The cached test counts of a commit. `counting` names the gates that have reported a count on any commit. */
export async function cachedCounts(
  project: Project,
  commit: string,
): Promise<Pick<CacheEntry, "counts" | "ignored"> & { counting: string[] }> {
  const known = entriesForCurrentSettings(project);
  const code = await codeDigest(project, commit);
  const { counts = {}, ignored } = known.find((other) => other.code === code) ?? {};
  return {
    counts,
    ignored,
    counting: known.flatMap(({ counts }) => Object.keys(counts).filter((gate) => counts[gate] !== null)),
  };
}

/** The gate artifacts of a recent run in which every gate passed on this very tree. Undefined if there was none. */
export async function cachedGreenResult(project: Project, commit: string): Promise<{ litter: string[] } | undefined> {
  const tree = await treeOf(project.root, commit);
  const { at = 0, litter } = entriesForCurrentSettings(project).find((known) => known.tree === tree) ?? {};
  const age = Date.now() - at;
  return litter && age >= 0 && age < GREEN_RESULT_TTL_MS ? { litter } : undefined;
}

function cacheFile({ cacheDir }: Project): string {
  return join(cacheDir, "gated");
}

function readEntries(project: Project): CacheEntry[] {
  const known = readCache(cacheFile(project));
  return Array.isArray(known) ? (known as CacheEntry[]) : [];
}

function entriesForCurrentSettings(project: Project): CacheEntry[] {
  const setting = settingsDigest(project);
  return readEntries(project).filter((known) => known.setting === setting);
}

async function codeDigest({ root, config }: Project, commit: string): Promise<string> {
  const managedFiles = [LOG_FILE, LESSONS_FILE, ...config.backlog];
  const code = (await listTree(root, commit)).filter(({ path }) => !managedFiles.includes(path));
  return digest(code.map(({ row }) => row).join("\0"));
}

function settingsDigest({ root, config: { gates, setup, env, copy } }: Project): string {
  return digest(
    JSON.stringify([gates, setup, env, copy, process.env.PATH]),
    ...copy.flatMap((path) => fingerprintsOf(join(root, path))),
  );
}

/** A copied file counts by its content, and one in a copied folder, which may be huge, by its size and time. */
function fingerprintsOf(path: string): (string | Buffer)[] {
  const stat = statSync(path, { throwIfNoEntry: false });
  if (!stat?.isDirectory()) return [stat ? readFileSync(path) : "absent"];
  return readdirSync(path, { recursive: true, encoding: "utf8" }).map((name) => {
    const { size, ctimeMs } = statSync(join(path, name), { throwIfNoEntry: false }) ?? {};
    return `${name} ${size} ${ctimeMs}`;
  });
}
