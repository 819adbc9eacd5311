import { joinTitles } from "../../project/backlog/box.ts";
import type { Candidate, Task } from "../../model/journal/task-types.ts";
import { digest, slug, titleKey } from "../../lib/text/text.ts";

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
export type TaskName = Pick<Candidate, "title" | "parent" | "grandparent" | "issue">;

/** "Parent › Part": what a log entry or `--task` calls a part. */
export function fullTitle({ title, parent, grandparent }: TaskName): string {
  return joinTitles([grandparent, parent, title].filter((name) => name !== undefined));
}

export function keyOf(task: TaskName): string {
  return taskKey(task.issue === undefined ? fullTitle(task) : issueName(`#${task.issue}`));
}

/** What an entry's `Tasks` calls the issue with a token such as "#12" or "#12 reopened". */
export function issueName(token: string): string {
  return token.replace("#", "GitHub issue ");
}

export function issueTokens({ reopens = [] }: Pick<Candidate, "reopens">): string[] {
  return reopens.filter((token) => token.startsWith("#"));
}

export function issueNames(task: Candidate): string[] {
  return task.issue === undefined ? [] : issueTokens(task).map(issueName);
}

/** The issues that an entry is about. */
export function issuesOf({ tasks }: { tasks: string[] }): number[] {
  return tasks.flatMap((name) => Number(/^GitHub issue #?(\d+)( reopened)?$/i.exec(name)?.[1]) || []);
}

/** The task that an entry is about. */
export function subjectOf(entry: { title: string; tasks: string[] }): TaskName {
  return { title: entry.title, issue: issuesOf(entry)[0] };
}

/** The tasks that it is a part of, nearest first. */
export function parentsOf({ parent, grandparent }: TaskName): TaskName[] {
  if (parent === undefined) return [];
  return [{ title: parent, parent: grandparent }, ...(grandparent === undefined ? [] : [{ title: grandparent }])];
}

export function isRepair(task: TaskName): boolean {
  return keyOf(task) === taskKey(REPAIR.title);
}

export function occurrenceOf(candidate: Candidate, occurrence: number): Task {
  const key = keyOf(candidate);
  const name =
    Array.from(slug(candidate.issue === undefined ? candidate.title : `issue ${candidate.issue}`))
      .slice(0, 40)
      .join("")
      .replace(/-$/, "") || "task";
  return { ...candidate, id: `${name}-${key}-${occurrence}`, key, occurrence };
}

export function parseTaskId(id: string): { key: string; occurrence: number } | undefined {
  const [, key, occurrence] = /-([0-9a-f]{10})-(\d+)$/.exec(id) ?? [];
  return key ? { key, occurrence: Number(occurrence) } : undefined;
}
