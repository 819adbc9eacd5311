import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { copiedPaths } from "../../adapters/clones/copied-files.ts";
import { LESSONS_FILE, LOG_FILE } from "../../model/config/paths.ts";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { listTree } from "../../adapters/git/trees.ts";
import type { GateResult } from "../../model/journal/events.ts";
import type { Project } from "../../project/project.ts";
import { digest } from "../../lib/text/text.ts";
import type { GateWrites } from "./gate-writes.ts";

/* What the gates have shown in a clean clone on this machine. It is a cache: without it they only run again. */

/** By gate: the tests that it ran, the part of its summary that loop does not know, or null if it gave no count. A gate that did not run is absent. */
export type TestCounts = Record<string, number | { notUnderstood: string } | null>;

/** What one run of the gates has reported. */
export interface GateSummary {
  counts: TestCounts;
  /** By gate: the failures that it reported although it passed. */
  ignored: Record<string, number>;
}

/** One record of the cache file. Its field names are stored. */
interface CacheEntry {
  /** Identifies the tree without the log, the backlog and the lessons, which are taken to change no result. */
  code: string;
  /** Identifies all else that a result depends on. */
  setting: string;
  counts: TestCounts;
  ignored?: GateSummary["ignored"];
  /** Present if every gate passed at its first try: the gate artifacts that they left behind. */
  litter?: string[];
  writes?: GateWrites;
}

const MAX_ENTRIES = 100;

export function summarizeGates(results: GateResult[]): GateSummary {
  return {
    counts: Object.fromEntries(
      results.map(({ gate, tests, countNotUnderstood: notUnderstood }) => [
        gate,
        notUnderstood ? { notUnderstood } : (tests ?? null),
      ]),
    ),
    ignored: Object.fromEntries(
      results.flatMap(({ gate, passed, failed }) => (passed && failed ? [[gate, failed]] : [])),
    ),
  };
}

/** Call this before the gates run, since a `copy` file may be edited meanwhile. Gives a function that saves their result. */
export function prepareResultCache(
  project: Project,
  commit: string,
): (summary: GateSummary, left: { writes: GateWrites; gateArtifacts?: string[] }) => Promise<void> {
  const setting = settingsDigest(project);
  return async ({ counts, ignored }, { writes, gateArtifacts }) => {
    const code = await codeDigest(project, commit);
    const others = readEntries(project).filter((known) => known.code !== code);
    const latest: CacheEntry = { code, setting, counts, ignored, writes, litter: gateArtifacts };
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

/** The gate artifacts of the last run on this code, if every gate passed in it at the first try. */
export async function cachedGreenResult(project: Project, commit: string): Promise<{ litter: string[] } | undefined> {
  const { litter } = (await entryFor(project, commit)) ?? {};
  return litter && { litter };
}

export async function cachedWrites(project: Project, commit: string): Promise<GateWrites | undefined> {
  return (await entryFor(project, commit))?.writes;
}

async function entryFor(project: Project, commit: string): Promise<CacheEntry | undefined> {
  const code = await codeDigest(project, commit);
  return entriesForCurrentSettings(project).find((known) => known.code === code);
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

function settingsDigest({ root, config }: Project): string {
  const { gates, setup, env, ci } = config;
  const copy = copiedPaths({ root, config });
  return digest(
    JSON.stringify([gates, setup, env, copy, process.env.PATH, ...(ci ? ["ci"] : [])]),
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
