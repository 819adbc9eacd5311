import { digest, slug, titleKey } from "../text/text.ts";

/** A piece of work, as its source describes it. */
export interface Candidate {
  title: string;
  detail: string;
  source: "flag" | "entry" | "backlog" | "issue" | "idea" | "repair";
  /** Paths that a person has let this task touch in spite of the integrity rules. */
  allow?: string[];
  /** What this task answers: clearings of log entries, and issues such as "#12". */
  reopens?: string[];
  /** The titles of tasks that must land first. */
  after?: string[];
}

/** One occurrence of a title. */
export interface Task extends Candidate {
  /** The value of the `Loop-Task` trailer: the key and the occurrence. */
  id: string;
  key: string;
  occurrence: number;
}

export const REPAIR: Candidate = { title: "Repair the failing gates", source: "repair", detail: "" };

export const MAX_TITLE_CHARS = 1000;
export const MAX_DETAIL_CHARS = 100_000;

/** Equal for titles that differ only in case, spacing and punctuation. */
export function taskKey(title: string): string {
  return digest(titleKey(title)).slice(0, 10);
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
