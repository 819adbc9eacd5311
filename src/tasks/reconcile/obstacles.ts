import type { AgendaItem } from "../sources/agenda.ts";
import { cyclesAmong, describeCycle, prerequisitesIn, type Prerequisite } from "../sources/prerequisites.ts";
import type { TaskList } from "../sources/snapshot.ts";
import { untilRequested, type Obstacle } from "../state/obstacle.ts";
import { isReworded } from "../state/record.ts";
import { isWithin } from "../sources/parts.ts";
import { groupBy } from "../../lib/text/groups.ts";

/* What in the backlog keeps a task from starting. */

export interface Requests {
  /** The key of the task that a person has asked for by name. */
  requested?: string;
  /** The keys of tasks that are under way. */
  busy?: string[];
}

/** A wait that nothing else would end is the owner's to end: asking for the task by name starts it all the same. */
export function backlogObstacles(
  list: TaskList,
  items: AgendaItem[],
  { requested, busy = [] }: Requests = {},
): (item: AgendaItem) => Obstacle | undefined {
  const tasks = items.map(({ task }) => task);
  const prerequisitesOf = prerequisitesIn(list, new Set([...tasks.map(({ key }) => key), ...busy]));
  const cycles = cyclesAmong(tasks, prerequisitesOf);
  const cycleOf = new Map(cycles.flatMap((cycle) => cycle.map(({ key }) => [key, cycle] as const)));
  // A title that has been added again is wanted, whatever became of its namesake.
  const boxesOf = groupBy(
    list.backlog.filter(({ done }) => !done),
    ({ key }) => key,
  );
  const doubts = new Map(
    [...boxesOf].map(([key, boxes]) => [key, boxes.every(({ doubt }) => doubt) ? boxes[0]?.doubt : undefined]),
  );

  return ({ task, record }) => {
    const isRequested = isWithin(task, requested);
    // A person who clears its entry asks for it too.
    const doubt = isRequested || task.source === "entry" ? undefined : doubts.get(task.key);
    if (doubt) return doubt;
    const cycle = cycleOf.get(task.key) ?? [];
    const isEndless = ({ kind, key }: Prerequisite): boolean =>
      kind === "missing" || (kind === "task" && cycle.some((member) => member.key === key));
    // A run died after writing the parts. Ending that split comes first, while its paid answer is still true.
    const isSplitting = record.answer?.phase === "plan" && !isReworded(record, task);
    const prerequisites = prerequisitesOf(task).filter(
      (one) => !(isRequested && isEndless(one)) && !(isSplitting && one.kind === "own part"),
    );
    // Of a split task, the part that is next asks.
    const part = prerequisites.find(({ kind }) => kind === "earlier part" || kind === "own part");
    const endless = part ? undefined : prerequisites.find(isEndless);
    if (endless?.kind === "missing")
      return untilRequested(`comes after "${endless.title}", which is no open task of the backlog`, task);
    // One member of a cycle asks. The others wait for it as for any task.
    if (endless && cycle.find(({ after = [] }) => after.length > 0)?.key === task.key)
      return untilRequested(
        `is in a cycle: ${describeCycle(cycle)}. Correct the order, or have this one built first`,
        task,
      );
    const first = prerequisites.find(({ kind }) => kind !== "missing");
    if (!first) return undefined;
    const why = first.kind === "own part" ? `waits for its part "${first.title}"` : `comes after "${first.title}"`;
    return { why, until: { on: "tasks", keys: prerequisites.map(({ key }) => key) } };
  };
}
