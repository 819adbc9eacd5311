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

export function isRepair({ title }: Pick<Task, "title">): boolean {
  return taskKey(title) === taskKey(REPAIR.title);
}

export function occurrenceOf(candidate: Candidate, occurrence: number): Task {
  const key = taskKey(candidate.title);
  const name = Array.from(slug(candidate.title)).slice(0, 40).join("").replace(/-$/, "") || "task";
  return { ...candidate, id: `${name}-${key}-${occurrence}`, key, occurrence };
}

export function parseTaskId(id: string): { key: string; occurrence: number } | undefined {
  const [, key, occurrence] = /-([0-9a-f]{10})-(\d+)$/.exec(id) ?? [];
  return key ? { key, occurrence: Number(occurrence) } : undefined;
}
