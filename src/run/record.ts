import { randomBytes } from "node:crypto";
import type { Project } from "../project/project.ts";
import type { Entry } from "../interventions/entry.ts";
import type { Ending } from "../journal/events.ts";
import type { Task } from "../tasks/task.ts";
import { blockedBy } from "../phases/off-limits.ts";

/** Such as 20261102-140500-3f9a: it sorts by time, and two machines will not make the same. */
export function newId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(2).toString("hex")}`;
}

export function startIteration({ journal }: Project, task: Task, slot: number, base: string): string {
  const iteration = newId();
  journal.append({ type: "iteration.started", iteration, task, slot, base });
  return iteration;
}

export function endIteration({ journal }: Project, iteration: string, ending: Ending, endedAt = Date.now()): Ending {
  const { task, costUsd = 0, at = endedAt } = journal.state().open[iteration] ?? {};
  journal.append({
    type: "iteration.ended",
    iteration,
    title: task?.title ?? "",
    ...ending,
    costUsd,
    ms: endedAt - at,
  });
  return ending;
}

/** An iteration that ends before any phase. */
export function recordBlocked(project: Project, task: Task, base: string, blocker: Entry): Ending {
  return endIteration(project, startIteration(project, task, 0, base), blockedBy(blocker));
}
