import { paragraphs } from "../../lib/text/text.ts";
import type { BacklogItem } from "./backlog.ts";
import { splitAtPlannersNote } from "./planners-note.ts";
import { keyOf, parentsOf, type Candidate, type TaskName } from "../state/task.ts";

/* How a task and its parts bear on each other. */

/** Gives the parts, open or done, that stand under a task's open box. */
export type PartsOf = (task: TaskName) => BacklogItem[];

export function partsIn(backlog: BacklogItem[]): PartsOf {
  const byParent = new Map<string, BacklogItem[]>();
  for (const item of backlog) {
    const [parent] = item.overtaken ? [] : parentsOf(item);
    if (!parent) continue;
    const key = keyOf(parent);
    if (!byParent.get(key)?.push(item)) byParent.set(key, [item]);
  }
  return (task) => (byParent.size === 0 ? undefined : byParent.get(keyOf(task))) ?? [];
}

/** Is it the task of this key, or one of that task's parts? */
export function isWithin(task: TaskName, key: string | undefined): boolean {
  return [task, ...parentsOf(task)].some((member) => keyOf(member) === key);
}

/** The open parts that must land before this one, and then those before one that it is a part of. */
export function earlierParts(task: TaskName, partsOf: PartsOf): BacklogItem[] {
  const [parent] = parentsOf(task);
  if (!parent) return [];
  const open = partsOf(parent).filter(({ done }) => !done);
  const own = open.findIndex(({ key }) => key === keyOf(task));
  return [...(own < 0 ? open : open.slice(0, own)), ...earlierParts(parent, partsOf)];
}

/** A task with what it has from the tasks above it, nearest first, and with its place among them told. */
export function withParentContext(task: Candidate, above: Candidate[], partsOf: PartsOf): Candidate {
  const [parent] = above;
  const parts = partsOf(task);
  if (!parent && parts.length === 0) return task;
  const inherited = (field: "allow" | "after"): string[] => [
    ...new Set([task, ...above].flatMap((member) => member[field] ?? [])),
  ];
  const context = paragraphs(
    parent &&
      `This task is one part of "${parent.title}". Do this part alone: each of the others is a task of its own.`,
    parent && `The parts, in order:\n${listed(partsOf(parent), keyOf(task))}`,
    parts.length > 0 && `This task was split into parts:\n${listed(parts)}`,
    ...new Set(parts.map(({ detail }) => splitAtPlannersNote(detail).note)),
    task.context,
    ...above.map(({ title, detail, context: known }, level) =>
      paragraphs(
        level > 0 && `That task is in turn a part of "${title}".`,
        detail !== "" && `"${title}" in detail:\n${detail}`,
        known,
      ),
    ),
  );
  return { ...task, context, allow: inherited("allow"), after: inherited("after") };
}

/** The commands of the `Verify:` lines that a task's work must leave able to fail. */
export interface Verifying {
  /** Those of the task, and of the tasks that it is a part of. */
  own: string[];
  /** Those of all other open tasks. */
  others: string[];
}

export function verifyAround(task: Candidate, backlog: BacklogItem[]): Verifying {
  const open = backlog.filter(({ done, verify }) => !done && verify);
  const commands = (tasks: Candidate[]): string[] => [...new Set(tasks.flatMap(({ verify = [] }) => verify))];
  const own = commands([task, ...open.filter(({ key }) => isWithin(task, key))]);
  return { own, others: commands(open).filter((run) => !own.includes(run)) };
}

function listed(parts: BacklogItem[], own?: string): string {
  // An open part before this one is in the proposal that this one builds on.
  const ownAt = parts.findIndex(({ key, done }) => key === own && !done);
  const standing = ({ done }: BacklogItem, at: number): string =>
    done || at < ownAt ? "done" : at === ownAt ? "this task" : "to come";
  return parts.map((part, at) => `${at + 1}. ${part.title} (${standing(part, at)})`).join("\n");
}
