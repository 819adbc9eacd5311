import { blockerOf } from "../../interventions/off-limits/match.ts";
import { activeEntries, type Entry, type Log } from "../../interventions/parse/entry.ts";
import { issuesOf, parentsOf, titlesOf, type TaskName } from "../state/task.ts";
import type { Titles } from "./titles.ts";

/**
 * Finds the entry that puts a task off-limits: by any title that it has had, or that of a task above it.
 * An entry that names an issue covers that one under any title, and no other issue.
 */
export function taskBlockerOf({ log, titles }: { log: Log; titles?: Titles }): (task: TaskName) => Entry | undefined {
  const blocker = blockerOf(log, titles?.isExact);
  const byTitleAlone = blockerOf({ ...log, entries: log.entries.filter((entry) => issuesOf(entry).length === 0) });
  const byIssue = new Map(
    activeEntries(log).flatMap((entry) => issuesOf(entry).map((issue) => [issue, entry] as const)),
  );
  return (task) => {
    if (task.issue !== undefined) return byIssue.get(task.issue) ?? byTitleAlone(task.title);
    const names = [task, ...parentsOf(task)].flatMap((member) => [...titlesOf(member), member.title]);
    return names.map((name) => blocker(name)).find(Boolean);
  };
}
