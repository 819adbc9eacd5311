import { join } from "node:path";
import { LESSONS_FILE } from "../../model/config/paths.ts";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { changedPaths, editsBetween } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { isAncestor, listCommits, readMessage } from "../../adapters/git/history.ts";
import { fileAt, readObjects } from "../../adapters/git/objects.ts";
import type { Repository } from "../../adapters/git/repository.ts";
import { digest } from "../../lib/text/text.ts";
import { parseBacklog } from "../sources/backlog.ts";
import type { TrailerHistory } from "../sources/trailers.ts";

/** The open boxes of a title, as a revert left them. */
export interface Reverted {
  commit: string;
  /** The detail of each. */
  open: string[];
}

interface Reverts {
  tip: string;
  reverted: Record<string, Reverted | undefined>;
  tickedBy: Record<string, string | undefined>;
}

type Boxes = Map<string, { open: string[]; done: number }>;

/** How far back the backlog's history is read at once. */
const MAX_VERSIONS = 500;
const MAX_BYTES = 16 * 1024 * 1024;
const MAX_PATHS_COMPARED = 200;
const MAX_GONE = 10;
const SAYS_REVERT = /^[ \t]*This reverts commit [0-9a-f]{7}|^[ \t]*Revert "|^Reverts \S*#\d/m;

/** The titles whose box was last unticked or deleted by a revert, by key. Git alone tells, and only new commits are read. */
export async function readReverts(
  { root, stateDir }: Repository,
  file: string,
  history: TrailerHistory,
): Promise<Reverts["reverted"]> {
  const { tip } = history;
  const path = join(stateDir, `cache/reverts-${digest(file)}.json`);
  const cached = readCache(path) as Reverts | undefined;
  if (cached?.tip === tip) return cached.reverted;
  const known = cached && (await isAncestor(root, cached.tip, tip)) ? cached : undefined;
  const { reverted, tickedBy }: Omit<Reverts, "tip"> = known ?? { reverted: {}, tickedBy: {} };
  const commits = await backlogCommits(root, file, known ? `${known.tip}..${tip}` : tip, tip);
  const versions = await fileAt(root, file, commits.length > 0 ? [`${commits[0]}^`, ...commits] : []);
  let before = boxesIn(versions[0]);
  for (const [at, commit] of commits.entries()) {
    const after = boxesIn(versions[at + 1]);
    if (!after) continue;
    const gone = [...(before ?? [])].filter(([key, { done }]) => done > 0 && !after.has(key)).map(([key]) => key);
    // Whoever takes work back may delete its box too. Whoever deletes many is tidying up.
    for (const key of gone.length > MAX_GONE ? [] : gone) {
      const made = history.landed[key]?.commit;
      if (made && (await undoes(root, file, commit, [made], tip))) reverted[key] = { commit, open: [] };
    }
    for (const key of new Set([...(before?.keys() ?? []), ...after.keys()])) {
      const { open: wasOpen = [], done: wasDone = 0 } = before?.get(key) ?? {};
      const { open = [], done = 0 } = after.get(key) ?? {};
      if (open.length === wasOpen.length) continue;
      if (done > wasDone) tickedBy[key] = commit;
      const unticks = done < wasDone && open.length > wasOpen.length;
      const work = [history.landed[key]?.commit, tickedBy[key]].filter((found) => found !== undefined);
      reverted[key] = unticks && (await isRevert(root, file, commit, work, tip)) ? { commit, open } : undefined;
    }
    before = after;
  }
  writeCache(path, { tip, reverted, tickedBy });
  return reverted;
}

/** Oldest first. */
async function backlogCommits(root: string, file: string, range: string, tip: string): Promise<string[]> {
  const [blob] = await readObjects(root, "--batch-check", [`${tip}:${file}`]);
  if (!blob) return [];
  const most = Math.min(MAX_VERSIONS, Math.ceil(MAX_BYTES / (blob.size + 1)));
  return listCommits(root, range, { touching: file, firstParent: true, limit: most, oldestFirst: true });
}

/** Undefined for a version that cannot be read, such as one with conflict markers. */
function boxesIn(bytes: Buffer | undefined): Boxes | undefined {
  const boxes: Boxes = new Map();
  try {
    for (const { key, done, detail } of parseBacklog(bytes)) {
      const same = boxes.get(key) ?? { open: [], done: 0 };
      if (done) same.done += 1;
      else same.open.push(detail);
      boxes.set(key, same);
    }
    return boxes;
  } catch {
    return undefined;
  }
}

/** A revert may have any message, so one that does not say so is known by what it does to the task's work. */
async function isRevert(root: string, file: string, commit: string, work: string[], tip: string): Promise<boolean> {
  if (SAYS_REVERT.test(await readMessage(root, commit))) return true;
  return undoes(root, file, commit, work, tip);
}

async function undoes(root: string, file: string, commit: string, work: string[], tip: string): Promise<boolean> {
  for (const made of new Set(work)) {
    const changed = await changedPaths(root, `${made}^`, made).catch((): string[] => []);
    const paths = changed.filter((path) => path !== file && path !== LESSONS_FILE).slice(0, MAX_PATHS_COMPARED);
    if (paths.length === 0) continue;
    // Where the tick was a commit of its own, so is its revert, and the work's stands beside it.
    const suspects = changed.includes(file) ? [commit] : [commit, ...(await neighbours(root, commit, tip))];
    const inverse = await editsBetween(root, made, `${made}^`, paths);
    for (const suspect of suspects) {
      const edits = new Set(await editsBetween(root, `${suspect}^`, suspect, paths));
      // Most, not all: a conflict may have been resolved on the way.
      if (inverse.filter((edit) => edits.has(edit)).length * 2 > inverse.length) return true;
    }
  }
  return false;
}

async function neighbours(root: string, commit: string, tip: string): Promise<string[]> {
  const next = (await unlessGitFails(listCommits(root, `${commit}..${tip}`, { firstParent: true })))?.at(-1);
  return next ? [`${commit}^`, next] : [`${commit}^`];
}
