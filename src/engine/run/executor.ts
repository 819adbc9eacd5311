import type { Ending } from "../../model/journal/events.ts";
import type { Candidate, Task } from "../../model/journal/task-types.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { presumedHealth } from "./branch-health.ts";
import { runIteration } from "./run-iteration.ts";
import { currentOutage } from "../../tasks/reconcile/outage.ts";
import { findClaude } from "./preflight.ts";
import type { RunContext } from "./context.ts";

/** Does the tasks that a run picks, either in this process or through the queue's workers. */
export interface Executor {
  /** How many tasks may be in flight. */
  capacity: number;
  /** Has the branch been seen to fail its gates? */
  hasSeenRed: () => boolean;
  /** Says why nothing may start, if the gates are red for a cause that may go away by itself. */
  outage: () => string | undefined;
  /** Runs the gates on the tip, unless their result there is known. */
  lookAtGates: (snapshot: Snapshot) => Promise<unknown>;
  /** Gives the task of repairing the branch, if it is red. */
  repair: (snapshot: Snapshot, slot: number) => Promise<Candidate | undefined>;
  /** Gives "again" (pick the task anew) or "gone" (it no longer exists) when no iteration was spent on the task. */
  execute: (
    task: Task,
    slot: number,
    snapshot: Snapshot,
  ) => Promise<Pick<Ending, "outcome" | "failed" | "remaining"> | "again" | "gone">;
}

export function localExecutor(run: RunContext): Executor {
  findClaude(run.project);
  const { concurrency } = run.project.config;
  return {
    // While some tasks build, as many again may be planned or checked.
    capacity: concurrency === 1 ? 1 : concurrency * 2,
    hasSeenRed: () => run.health?.name === "red",
    outage: () => (run.health?.name === "red" ? currentOutage(run.project)?.reason : undefined),
    lookAtGates: ({ position }) => presumedHealth(run, position, 0),
    async repair({ position }, slot) {
      await run.claude();
      const health = await presumedHealth(run, position, slot);
      return health.name === "red" ? health.repair : undefined;
    },
    execute: (task, slot, snapshot) => runIteration(run, task, slot, snapshot.position.tip),
  };
}
