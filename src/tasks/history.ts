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
}

export function hasLanded({ landed }: History, { key, occurrence }: Pick<Task, "key" | "occurrence">): boolean {
  return (landed[key]?.occurrence ?? 0) >= occurrence;
}

/** Reads only the commits since the last call. */
export async function readHistory({ root, stateDir }: Repository, tip: string): Promise<History> {
  const path = join(stateDir, "cache/history.json");
  const cached = readCache(path) as History | undefined;
  if (cached?.tip === tip) return cached;
  const known = cached && (await isAncestor(root, cached.tip, tip)) ? cached : undefined;
  const history: History = { landed: {}, answered: [], ...known, tip };
  const range = known ? `${known.tip}..${tip}` : tip;
  const log = await git(root, [
    "log",
    "-z",
    "--reverse",
    "--no-show-signature",
    "--format=%H%n%B",
    "--grep=Loop-Task: ",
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
  }
  writeCache(path, history);
  return history;
}
