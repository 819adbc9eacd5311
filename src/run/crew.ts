import type { Ending } from "../journal/events.ts";
import type { AgendaItem } from "../tasks/agenda.ts";
import type { Candidate } from "../tasks/task.ts";
import type { View } from "../tasks/view.ts";
import type { Run } from "../session/context.ts";

/** Who does the tasks that a run picks: this machine, or the workers of a queue. */
export interface Crew {
  /** How many tasks may be in flight. */
  size: number;
  /** Tries the gates before any work, and gives the task of repairing them if they are red. */
  baseline: (view: View) => Promise<Candidate | undefined>;
  /** A worker may find that the task is "gone" from the remote, or the gates "red"; or the queue may have "lost" it. */
  take: (
    item: AgendaItem,
    slot: number,
    view: View,
  ) => Promise<Pick<Ending, "outcome" | "failed"> | "gone" | "red" | "lost">;
}

/** The phases are loaded only once there is work. */
export function localCrew(run: Run): Crew {
  const { concurrency } = run.project.config;
  return {
    // While some tasks build, as many again may be planned or checked.
    size: concurrency === 1 ? 1 : concurrency * 2,
    async baseline(view) {
      // While the gates run, this process has time to load what the first iteration needs.
      const loading = Promise.all([
        import("./iteration.ts"),
        import("../secrets/scan.ts").then(({ loadScanning }) => loadScanning()),
      ]);
      const [repair] = await Promise.all([
        import("./repair.ts").then(({ repairIfRed }) => repairIfRed(run, view)),
        loading,
      ]);
      return repair;
    },
    take: async (item, slot, view) => (await import("./iteration.ts")).iterate(run, item, slot, view.position.tip),
  };
}
