import type { Until } from "../state/obstacle.ts";

/* The fifth promise: every open task is ready, waits for something that will come by itself, or is on the owner's list. */

export interface OpenTask {
  key: string;
  until?: Until;
}

/**
 * The tasks that cannot move without a person, and that wait for no other such task: the owner's list.
 * It starts from what can move, so a wait that nobody foresaw is listed too.
 */
export function stalledTasks<Task extends OpenTask>(tasks: Task[], clearsByItself: (entry: string) => boolean): Task[] {
  const needsOwner = ({ until }: Task): boolean =>
    until?.on === "owner" || (until?.on === "entry" && !clearsByItself(until.id));
  const open = new Set(tasks.map(({ key }) => key));
  const pending = new Map<Task, Set<string>>();
  const followers = new Map<string, Task[]>();
  for (const task of tasks) {
    const keys = new Set(task.until?.on === "tasks" ? task.until.keys.filter((key) => open.has(key)) : []);
    if (keys.size > 0) pending.set(task, keys);
    for (const key of keys) if (!followers.get(key)?.push(task)) followers.set(key, [task]);
  }

  const stalled = tasks.filter(needsOwner);
  /** Those that will move, by themselves or once the owner has dealt with the list. */
  const accounted = tasks.filter((task) => !pending.has(task));
  const remaining = pending.keys();
  for (let at = 0; accounted.length < tasks.length; at++) {
    // What is left waits in a circle. Listing one of them accounts for those behind it.
    const stuck = at === accounted.length ? remaining.next().value : undefined;
    if (stuck) {
      pending.delete(stuck);
      stalled.push(stuck);
      accounted.push(stuck);
    }
    const key = accounted[at]?.key ?? "";
    for (const follower of followers.get(key) ?? []) {
      const keys = pending.get(follower);
      if (keys?.delete(key) && keys.size === 0 && pending.delete(follower)) accounted.push(follower);
    }
  }
  return stalled;
}
