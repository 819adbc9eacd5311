import { join } from "node:path";
import type { Repository } from "../../adapters/git/repository.ts";
import { readCache, replaceFile } from "../../lib/files/files.ts";
import { releasedKey } from "../../project/history/keys.ts";
import { fullTitle } from "../state/task.ts";
import type { BacklogItem } from "./backlog.ts";

/** A tick that a person asked for while git was in the middle of something. A landed task's is found from history. */
export interface PostponedTick {
  /** The `releasedKey` of the box's full title. */
  key: string;
  title: string;
  /** How many boxes of this title were open. With fewer, the tick has been made. */
  openBefore: number;
}

const FILE = "loop/postponed-ticks.json";

export function readPostponedTicks({ gitDir }: Repository): PostponedTick[] {
  return (readCache(join(gitDir, FILE)) as PostponedTick[] | undefined) ?? [];
}

/** Records a title's tick, or with none strikes it off. Hold the branch lock. */
export function setPostponedTick(repo: Repository, key: string, tick?: PostponedTick): void {
  const ticks = [...readPostponedTicks(repo).filter((other) => other.key !== key), ...(tick ? [tick] : [])];
  replaceFile(join(repo.gitDir, FILE), JSON.stringify(ticks), join(repo.gitDir, "loop"));
}

export function openBoxesOf(key: string, backlog: BacklogItem[]): BacklogItem[] {
  return backlog.filter((item) => !item.done && releasedKey(fullTitle(item)) === key);
}

/** The box that a postponed tick has still to reach. */
export function boxFor({ key, openBefore }: PostponedTick, backlog: BacklogItem[]): BacklogItem | undefined {
  const open = openBoxesOf(key, backlog);
  return open.length >= openBefore ? open[0] : undefined;
}

export function withPostponedTicks(repo: Repository, backlog: BacklogItem[]): BacklogItem[] {
  const ticked = new Set(readPostponedTicks(repo).map((tick) => boxFor(tick, backlog)));
  return backlog.map((item) =>
    ticked.has(item) ? { ...item, done: true, listed: { ...item.listed, mark: "ticked" } } : item,
  );
}
