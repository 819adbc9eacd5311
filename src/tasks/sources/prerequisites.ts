import { fullTitle, keyOf, parentsOf, type Candidate } from "../state/task.ts";
import { earlierParts, partsIn } from "./parts.ts";
import type { TaskList } from "./snapshot.ts";

/* The order among tasks: `After:` and its kin, and the parts of a split task. */

export interface Prerequisite {
  /** "missing": no open task has this title, and none that had it was finished. It is waited for, lest a typo reorder the work. */
  kind: "task" | "missing" | "earlier part" | "own part";
  title: string;
  key: string;
}

/** Gives what a task still waits for. `openKeys` are those of all tasks that are open or under way. */
export function prerequisitesIn(list: TaskList, openKeys: Set<string>): (task: Candidate) => Prerequisite[] {
  const partsOf = partsIn(list.backlog);
  return (task) => {
    const named = (task.after ?? []).flatMap((title): Prerequisite[] => {
      const key = list.titles.keyFor(title);
      if (openKeys.has(key)) return [{ kind: "task", title, key }];
      return list.wasFinished(title) ? [] : [{ kind: "missing", title, key }];
    });
    const [earlier] = earlierParts(task, partsOf);
    const own = partsOf(task).find(({ done }) => !done);
    return [
      ...named,
      ...(earlier ? [{ kind: "earlier part", title: fullTitle(earlier), key: earlier.key } as const] : []),
      ...(own ? [{ kind: "own part", title: own.title, key: own.key } as const] : []),
    ];
  };
}

/** The groups of tasks that wait for each other, each in the order of its waiting. One is given for each tangle. */
export function cyclesAmong<Member extends Candidate>(
  tasks: Member[],
  prerequisitesOf: (task: Candidate) => Prerequisite[],
): Member[][] {
  const byKey = new Map(tasks.toReversed().map((task) => [keyOf(task), task]));
  const waitsFor = (task: Member): Member[] => {
    const after = [task, ...parentsOf(task).flatMap((parent) => byKey.get(keyOf(parent)) ?? [])].flatMap(
      (one) => one.after ?? [],
    );
    return prerequisitesOf({ ...task, after }).flatMap(({ key }) => byKey.get(key) ?? []);
  };
  const cycles: Member[][] = [];
  const visited = new Set<Member>();
  const inCycle = new Set<Member>();
  // Depth first, with a stack of its own: a chain may be thousands of tasks long.
  for (const start of [...byKey.values()].reverse().filter((task) => !visited.has(task))) {
    const path: { task: Member; next: Member[] }[] = [];
    const depthOf = new Map<Member, number>();
    const enter = (task: Member): void => {
      visited.add(task);
      depthOf.set(task, path.push({ task, next: waitsFor(task) }) - 1);
    };
    if (!visited.has(start)) enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.next.pop();
      if (!next) depthOf.delete((path.pop() ?? top).task);
      else if (!visited.has(next)) enter(next);
      else if (depthOf.has(next) && !inCycle.has(next) && !inCycle.has(top.task)) {
        const cycle = path.slice(depthOf.get(next)).map(({ task }) => task);
        for (const task of cycle) inCycle.add(task);
        cycles.push(cycle);
      }
    }
  }
  return cycles;
}

/** Such as: "A" comes after "B", which comes after "A". */
export function describeCycle(cycle: Candidate[]): string {
  const [first = "", ...rest] = cycle.map((task) => `"${fullTitle(task)}"`);
  const shown = rest.length > 5 ? [...rest.slice(0, 4), `${rest.length - 4} more tasks`] : rest;
  return `${first} comes after ${[...shown, first].join(", which comes after ")}`;
}
