import type { EventOf, RecordedEvent } from "./events.ts";
import type { Task } from "./task-types.ts";

/* Upgrades events of the first release. They have the same `v`, so a `run.started` with no `gitDir` identifies them. */

const FIRST_RELEASE_BACKLOG = "docs/backlog.md";

/** What the first release put in front of a task's detail when an entry handed the task back. */
const CLEARING = /^This task was off-limits from .*?\nHow it was cleared: .*?(?:\n\n|$)/s;

/** Gives a function that turns each event of one pass over the journal into the events that say the same today. */
export function eventUpgrader(): (event: RecordedEvent) => RecordedEvent[] {
  let isFirstRelease = false;
  /** By iteration: a build that has not yet named its clone. */
  const opening = new Map<string | undefined, EventOf<"build.opened">>();
  const building = new Set<string | undefined>();

  return (event) => {
    if (event.type === "run.started") isFirstRelease = event.gitDir === undefined;
    if (!isFirstRelease) return [event];
    const { v, at, iteration, worker } = event;
    const origin = { v, at, iteration, worker };
    switch (event.type) {
      case "iteration.started":
        return [{ ...event, task: upgradeTask(event.task) }];
      case "build.opened":
        building.add(iteration);
        if (Object.hasOwn(event, "dir")) return [event];
        opening.set(iteration, event);
        return [];
      case "session.started": {
        const opened = opening.get(iteration);
        opening.delete(iteration);
        return opened ? [{ ...opened, dir: event.cwd }, event] : [event];
      }
      case "committed": {
        // Outside a build, work that was "not complete" had met a conflict.
        if (building.delete(iteration) || event.work.complete) return [event];
        const fault = { cause: "conflict", reason: "the branch moved and conflicts" } as const;
        return [event, { ...origin, type: "faulted", fault }, { ...origin, type: "revised", cause: fault.cause }];
      }
      case "iteration.ended": {
        // The kept commit itself went to the proposal.
        const mayBePushed = event.outcome === "proposed" || (event.outcome === "held" && event.waitsFor !== "person");
        return mayBePushed && event.commit ? [{ ...origin, type: "published", commit: event.commit }, event] : [event];
      }
      default:
        return [event];
    }
  };
}

/** There was one backlog file, and the text below a box was no part of its detail. */
function upgradeTask(task: Task): Task {
  const [clearing = ""] = CLEARING.exec(task.detail) ?? [];
  return {
    ...task,
    detail: task.detail.slice(clearing.length),
    context: clearing.trim() || task.context,
    file: task.file ?? (task.source === "backlog" ? FIRST_RELEASE_BACKLOG : undefined),
    indentedOnly: true,
  };
}
