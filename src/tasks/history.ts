import { join } from "node:path";
import { readCache, writeCache } from "../files/files.ts";
import { git, isAncestor } from "../git/git.ts";
import type { Repository } from "../git/repository.ts";
import { parseTaskId, type Task } from "./task.ts";

/** What the trailers on `branch` say has landed. It is all that a fresh clone knows. */
export interface History {
  tip: string;
  /** The latest occurrence of each title. */
  landed: Record<string, { occurrence: number; commit: string }>;
  /** The clearings whose tasks have landed. */
  answered: string[];
  /** By task id: how many commits have left some of it to do. */
  slices: Record<string, number>;
}

export function hasLanded({ landed }: History, { key, occurrence }: Pick<Task, "key" | "occurrence">): boolean {
  return (landed[key]?.occurrence ?? 0) >= occurrence;
}

/** Where a task's next commit is proposed. Once a slice is merged, the next has a branch of its own. */
export function proposalBranch({ slices }: History, { id }: Pick<Task, "id">): string {
  const merged = slices[id] ?? 0;
  return merged === 0 ? `loop/${id}` : `loop/slice-${merged + 1}-${id}`;
}

/** Reads only the commits since the last call. */
export async function readHistory({ root, stateDir }: Repository, tip: string): Promise<History> {
  const path = join(stateDir, "cache/history.json");
  const stored = readCache(path) as Partial<History> | undefined;
  // The first release counted no slices.
  const cached = stored?.slices && (stored as History);
  if (cached?.tip === tip) return cached;
  const known = cached && (await isAncestor(root, cached.tip, tip)) ? cached : undefined;
  const history: History = { landed: {}, answered: [], slices: {}, ...known, tip };
  const range = known ? `${known.tip}..${tip}` : tip;
  const log = await git(root, [
    "log",
    "-z",
    "--reverse",
    "--no-show-signature",
    "--format=%H%n%B",
    "--grep=Loop-Task: ",
    "--grep=Loop-Slice: ",
    range,
    "--",
  ]);
  for (const message of log.split("\0")) {
    // Anywhere in the message and at any indentation: a squash merge moves trailers into the body.
    for (const [, name, value = ""] of message.matchAll(/^[ \t]*Loop-(Task|Entry|Issue): (.+?)\s*$/gm)) {
      const id = name === "Task" ? parseTaskId(value) : undefined;
      if (name !== "Task") history.answered.push(value);
      if (id && !hasLanded(history, id)) {
        history.landed[id.key] = { occurrence: id.occurrence, commit: message.slice(0, message.indexOf("\n")) };
      }
    }
    for (const id of new Set(message.match(/(?<=^[ \t]*Loop-Slice: )\S+-\d+(?=\s*$)/gm)))
      history.slices[id] = (history.slices[id] ?? 0) + 1;
  }
  writeCache(path, history);
  return history;
}
