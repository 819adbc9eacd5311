import { joinTitles } from "../backlog/boxes.ts";
import type { Candidate, Task } from "../journal/values.ts";
import { digest, slug, titleKey } from "../text/text.ts";

export type { Candidate, Task };

export const REPAIR: Candidate = {
  title: "Repair the failing gates",
  source: "repair",
  detail: "The gates fail on the branch before any work. Find the cause and mend it.",
};

export const MAX_TITLE_CHARS = 1000;
export const MAX_DETAIL_CHARS = 100_000;

/** Equal for titles that differ only in case, spacing and punctuation. */
export function taskKey(title: string): string {
  return digest(titleKey(title)).slice(0, 10);
}

/** What tells one task from another. */
export type Named = Pick<Candidate, "title" | "parent" | "grandparent">;

/** "Parent › Part": what a log entry or `--task` calls a part. */
export function fullTitle({ title, parent, grandparent }: Named): string {
  return joinTitles([grandparent, parent, title].filter((name) => name !== undefined));
}

export function keyOf(task: Named): string {
  return taskKey(fullTitle(task));
}

/** The tasks that it is a part of, nearest first. */
export function parentsOf({ parent, grandparent }: Named): Named[] {
  if (parent === undefined) return [];
  return [{ title: parent, parent: grandparent }, ...(grandparent === undefined ? [] : [{ title: grandparent }])];
}

export function isRepair(task: Named): boolean {
  return keyOf(task) === taskKey(REPAIR.title);
}

export function occurrenceOf(candidate: Candidate, occurrence: number): Task {
  const key = keyOf(candidate);
  const name = Array.from(slug(candidate.title)).slice(0, 40).join("").replace(/-$/, "") || "task";
  return { ...candidate, id: `${name}-${key}-${occurrence}`, key, occurrence };
}

export function parseTaskId(id: string): { key: string; occurrence: number } | undefined {
  const [, key, occurrence] = /-([0-9a-f]{10})-(\d+)$/.exec(id) ?? [];
  return key ? { key, occurrence: Number(occurrence) } : undefined;
}
