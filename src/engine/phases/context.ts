import type { Clone } from "../../adapters/clones/clone.ts";
import type { Phase } from "../../model/journal/events.ts";
import type { Task } from "../../model/journal/task-types.ts";
import type { SessionContext } from "../../agent/session/context.ts";
import { rulesOf } from "../../tasks/reconcile/facts.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import type { TaskRecord } from "../../tasks/state/record.ts";

/** What every phase of one iteration is given. Nothing in it changes, and its `emit` marks events with the iteration. */
export interface PhaseContext extends SessionContext {
  readonly id: string;
  readonly task: Task;
  readonly clones: { work: Clone; check: Clone };
}

/** The answer that a session of this phase gave before the run died. */
export function paidAnswer({ answer }: TaskRecord, phase: Phase): unknown {
  return answer?.phase === phase ? answer.value : undefined;
}

/** What the task's sessions may still cost. */
export function taskUsd({ project, task }: PhaseContext): number {
  return rulesOf(project).usdPerTask - (tasksIn(project.journal).records[task.key]?.chargedUsd ?? 0);
}
