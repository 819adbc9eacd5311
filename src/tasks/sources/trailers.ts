import { join } from "node:path";
import { readCache, writeCache } from "../../lib/files/files.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { isAncestor, listCommits, readMessages } from "../../adapters/git/history.ts";
import { resolveCommit } from "../../adapters/git/refs.ts";
import type { Repository } from "../../adapters/git/repository.ts";
import { parseTaskId, type Task } from "../state/task.ts";

/** What the trailers on `branch` say has landed. It is all that a fresh clone knows. */
export interface TrailerHistory {
  tip: string;
  /** The latest occurrence of each title. */
  landed: Record<string, { occurrence: number; commit: string }>;
  /** The clearings whose tasks have landed. */
  answered: string[];
  /** By task id: how many commits have left some of it to do. */
  slices: Record<string, number>;
  /** By commit. Those of the first release, which have no `Loop-Title`, are not among them. */
  own: Record<string, { key: string; title: string; iteration: string } | undefined>;
  /** By one of those commits: the revert that has taken it back. */
  reverted: Record<string, string>;
  /** By a revert, or a revert of one: the commits that it is about. */
  toggles: Record<string, string[] | undefined>;
}

export function hasLanded({ landed }: TrailerHistory, { key, occurrence }: Pick<Task, "key" | "occurrence">): boolean {
  return (landed[key]?.occurrence ?? 0) >= occurrence;
}

/** Where a task's next commit is proposed. Once a slice is merged, the next has a branch of its own. */
export function proposalBranch({ slices }: TrailerHistory, { id }: Pick<Task, "id">): string {
  const merged = slices[id] ?? 0;
  return merged === 0 ? `loop/${id}` : `loop/slice-${merged + 1}-${id}`;
}

/** Reads only the commits since the last call. */
export async function readTrailerHistory({ root, stateDir }: Repository, tip: string): Promise<TrailerHistory> {
  const path = join(stateDir, "cache/history.json");
  const stored = readCache(path) as Partial<TrailerHistory> | undefined;
  // The first release's cache has less in it.
  const cached = stored?.own && (stored as TrailerHistory);
  if (cached?.tip === tip) return cached;
  const known = cached && (await isAncestor(root, cached.tip, tip)) ? cached : undefined;
  const history: TrailerHistory = {
    landed: {},
    answered: [],
    slices: {},
    own: {},
    reverted: {},
    toggles: {},
    ...known,
    tip,
  };
  const range = known ? `${known.tip}..${tip}` : tip;
  const containing = ["Loop-Task: ", "Loop-Slice: ", "This reverts commit "];
  const messages = await readMessages(root, range, { containing, topological: true, oldestFirst: true });
  for (const { commit, message } of messages) {
    // Anywhere in the message and at any indentation: a squash merge moves trailers into the body.
    for (const [, name, value = ""] of message.matchAll(/^[ \t]*Loop-(Task|Entry|Issue): (.+?)\s*$/gm)) {
      const id = name === "Task" ? parseTaskId(value) : undefined;
      if (name !== "Task") history.answered.push(value);
      if (id && !hasLanded(history, id)) {
        history.landed[id.key] = { occurrence: id.occurrence, commit };
      }
    }
    for (const id of new Set(message.match(/(?<=^[ \t]*Loop-Slice: )\S+-\d+(?=\s*$)/gm)))
      history.slices[id] = (history.slices[id] ?? 0) + 1;
    await noteReverts(root, history, commit, message);
  }
  writeCache(path, history);
  return history;
}

async function noteReverts(
  root: string,
  { own, reverted, toggles }: TrailerHistory,
  commit: string,
  message: string,
): Promise<void> {
  const trailer = (name: string): string | undefined =>
    new RegExp(`^[ \\t]*Loop-${name}: (.+)$`, "m").exec(message)?.[1]?.trim();
  const [id, title, iteration] = [parseTaskId(trailer("(?:Task|Slice)") ?? ""), trailer("Title"), trailer("Iteration")];
  if (id && title && iteration) own[commit] = { key: id.key, title, iteration };
  // What the loop reverts is no person's intervention.
  if (id) return;
  for (const [, named = "", ofMerge] of message.matchAll(
    /^[ \t]*This reverts commit ([0-9a-f]{7,64})(, reversing)?/gm,
  )) {
    if (Object.keys(own).length === 0) return;
    const merged = ofMerge ? await unlessGitFails(listCommits(root, `${named}^..${named}`)) : undefined;
    const whole = named.length < 40 ? await resolveCommit(root, named) : named;
    for (const target of merged ?? [whole ?? named]) {
      for (const made of own[target] ? [target] : (toggles[target] ?? [])) {
        toggles[commit] = [...(toggles[commit] ?? []), made];
        if (own[target] || reverted[made] !== target) reverted[made] = commit;
        else Reflect.deleteProperty(reverted, made);
      }
    }
  }
}
