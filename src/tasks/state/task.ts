import { joinTitles } from "../../project/backlog/box.ts";
import type { BoxIdentity, Candidate, Task } from "../../model/journal/task-types.ts";
import { slug } from "../../lib/text/text.ts";
import { taskKey } from "../../project/history/keys.ts";

export type { Candidate, Task };

export const REPAIR: Candidate = {
  title: "Repair the failing gates",
  source: "repair",
  detail: "The gates fail on the branch before any work. Find the cause and mend it.",
};

export const MAX_TITLE_CHARS = 1000;
export const MAX_DETAIL_CHARS = 100_000;

/** What tells one task from another. */
export type TaskName = Pick<Candidate, "title" | "parent" | "grandparent" | "issue" | "key"> & {
  box?: Pick<BoxIdentity, "titles"> & Partial<BoxIdentity>;
};

/** "Parent › Part": what a log entry or `--task` calls a part. */
export function fullTitle({ title, parent, grandparent }: TaskName): string {
  return joinTitles([grandparent, parent, title].filter((name) => name !== undefined));
}

/** Every full title that it has had. */
export function titlesOf(task: TaskName): string[] {
  return task.box?.titles ?? [fullTitle(task)];
}

export function keyOf(task: TaskName): string {
  return task.key ?? taskKey(task.issue === undefined ? fullTitle(task) : issueName(`#${task.issue}`));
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
export function subjectOf(entry: { title: string; tasks: string[] }, keyFor: (title: string) => string): TaskName {
  const [issue] = issuesOf(entry);
  return { title: entry.title, issue, key: issue === undefined ? keyFor(entry.title) : undefined };
}

/** The tasks that it is a part of, nearest first. */
export function parentsOf({ parent, grandparent, box }: TaskName): TaskName[] {
  if (parent === undefined) return [];
  const names = [
    { title: parent, parent: grandparent },
    ...(grandparent === undefined ? [] : [{ title: grandparent }]),
  ];
  const known = box?.parents ?? [];
  return names.map((name, at) => {
    const { key, titles } = known[at] ?? {};
    return titles ? { ...name, key, box: { titles, parents: known.slice(at + 1) } } : name;
  });
}

export function isRepair(task: TaskName): boolean {
  return keyOf(task) === taskKey(REPAIR.title);
}

/** Is it an idea that no person has asked for too, by a box, an issue or an answer to its entry? */
export function isOnlyAnIdea({ source, file, reopens = [], byCheck }: Candidate): boolean {
  return source === "idea" && file === undefined && (reopens.length === 0 || byCheck === true);
}

export function occurrenceOf(candidate: Candidate, occurrence: number): Task {
  const key = keyOf(candidate);
  const name =
    Array.from(slug(candidate.issue === undefined ? candidate.title : `issue ${candidate.issue}`))
      .slice(0, 40)
      .join("")
      .replace(/-$/, "") || "task";
  return { ...candidate, id: `${candidate.slug ?? name}-${key}-${occurrence}`, key, occurrence };
}
