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

interface Remembered {
  at: number;
  tree: string;
  /** Identifies the tree without the log, the backlog and the lessons, which no count depends on. */
  code: string;
  /** Identifies all else that a result depends on. */
  setting: string;
  counts: TestCounts;
  ignored?: GateSummary["ignored"];
  /** Present if every gate passed at its first try: the files that they left behind. */
  litter?: string[];
}

const MAX_REMEMBERED = 100;
/** A gate may depend on a service or a tool that no key covers. */
const GREEN_FOR_MS = 6 * 60 * MINUTE_MS;

export function summarizeGates(results: GateResult[]): GateSummary {
  return {
    counts: Object.fromEntries(results.map(({ gate, tests }) => [gate, tests ?? null])),
    ignored: Object.fromEntries(
      results.flatMap(({ gate, passed, failed }) => (passed && failed ? [[gate, failed]] : [])),
    ),
  };
}

/** Is called before the gates run, since a `copy` file may be edited meanwhile. Gives what remembers their result. */
export function prepareResultCache(
  project: Project,
  commit: string,
): (tally: GateSummary, litter?: string[]) => Promise<void> {
  const setting = settingOf(project);
  return async (tally, litter) => {
    const [tree, code] = await Promise.all([treeOf(project.root, commit), codeOf(project, commit)]);
    const others = readAll(project).filter((known) => known.tree !== tree);
    const latest: Remembered = { at: Date.now(), tree, code, setting, ...tally, litter };
    writeCache(fileOf(project), [latest, ...others].slice(0, MAX_REMEMBERED));
  };
}

/** The counts on a commit, as far as they are known; and the gates that have given one on any. */
export async function cachedCounts(
  project: Project,
  commit: string,
): Promise<Pick<Remembered, "counts" | "ignored"> & { counting: string[] }> {
  const known = inForce(project);
  const code = await codeOf(project, commit);
  const { counts = {}, ignored } = known.find((other) => other.code === code) ?? {};
  return {
    counts,
    ignored,
    counting: known.flatMap(({ counts }) => Object.keys(counts).filter((gate) => counts[gate] !== null)),
  };
}

/** If the gates have lately been green on this very tree: what they left behind. */
export async function cachedGreenResult(project: Project, commit: string): Promise<{ litter: string[] } | undefined> {
  const tree = await treeOf(project.root, commit);
  const { at = 0, litter } = inForce(project).find((known) => known.tree === tree) ?? {};
  const age = Date.now() - at;
  return litter && age >= 0 && age < GREEN_FOR_MS ? { litter } : undefined;
}

function fileOf({ cacheDir }: Project): string {
  return join(cacheDir, "gated");
}

function readAll(project: Project): Remembered[] {
  const known = readCache(fileOf(project));
  return Array.isArray(known) ? (known as Remembered[]) : [];
}

function inForce(project: Project): Remembered[] {
  const setting = settingOf(project);
  return readAll(project).filter((known) => known.setting === setting);
}

async function codeOf({ root, config }: Project, commit: string): Promise<string> {
  const books = [LOG_FILE, LESSONS_FILE, ...config.backlog];
  const code = (await listTree(root, commit)).filter(({ path }) => !books.includes(path));
  return digest(code.map(({ row }) => row).join("\0"));
}

function settingOf({ root, config: { gates, setup, env, copy } }: Project): string {
  return digest(
    JSON.stringify([gates, setup, env, copy, process.env.PATH]),
    ...copy.flatMap((path) => stampsOf(join(root, path))),
  );
}

/** A copied file counts by its content, and one in a copied folder, which may be huge, by its size and time. */
function stampsOf(path: string): (string | Buffer)[] {
  const stat = statSync(path, { throwIfNoEntry: false });
  if (!stat?.isDirectory()) return [stat ? readFileSync(path) : "absent"];
  return readdirSync(path, { recursive: true, encoding: "utf8" }).map((name) => {
    const { size, ctimeMs } = statSync(join(path, name), { throwIfNoEntry: false }) ?? {};
    return `${name} ${size} ${ctimeMs}`;
  });
}
