import type { Project } from "../../project/project.ts";
import { tasksIn } from "../state/fold.ts";
import { awaitedEntry, isDropped, workOf } from "../state/state.ts";
import type { Candidate, Task } from "../state/task.ts";
import { isStillOpen } from "./issues.ts";

/** The issues that wait for a person with no work to show for it. The journal knows them without asking GitHub. */
export function stoppedIssues({ journal }: Project): Task[] {
  return Object.values(tasksIn(journal).records).flatMap(({ task, state }) => {
    const isStopped = isDropped(state) || (awaitedEntry(state) !== undefined && !workOf(state));
    return task.issue !== undefined && isStopped ? [task] : [];
  });
}

/** Forgets those that are closed or have lost their label. `listed` is empty when GitHub has failed, so it is asked again. */
export async function forgetWithdrawnIssues(project: Project, listed: Candidate[]): Promise<void> {
  for (const task of stoppedIssues(project)) {
    if (listed.some(({ issue }) => issue === task.issue) || (await isStillOpen(project, task.issue ?? 0))) continue;
    // Nothing has answered the issue, so it is a task again if it comes back.
    project.journal.append({ type: "task.closed", task: { ...task, reopens: [] } });
  }
}
