import type { LimitFunction } from "p-limit";
import type { Config } from "../../model/config/schema.ts";
import type { EventOf, WorkLeft } from "../../model/journal/events.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { SessionContext } from "../../agent/session/context.ts";
import type { MergeQueueEntry } from "../iteration/merge-queue.ts";

/** Whether the branch passes its gates, as of a commit. While it does not, the repair is the only task. */
export type BranchHealth = {
  commit: string;
  /** The config whose gates were run. */
  config: Config;
  /** Untracked files that the gates leave behind. */
  gateArtifacts: string[];
} & ({ name: "green"; fromCache?: true } | { name: "red"; repair: Candidate });

/** The state and the locks that the iterations of one run share. */
export interface RunContext extends SessionContext {
  /** Undefined until the gates have run. */
  health?: BranchHealth;
  checkingHealth: LimitFunction;
  /** `concurrency` tasks may build at once, and as many be planned. */
  planning: LimitFunction;
  building: LimitFunction;
  /** Held to move the branch, and to read it while no landing is half done. */
  landing: LimitFunction;
  joinMergeQueue: () => MergeQueueEntry;
  /** Tasks resolve their conflicts and land one at a time. In parallel, all but one would conflict again. */
  resolvingConflicts: LimitFunction;
  /** Set when the limit on iterations has ended the run. */
  left?: WorkLeft;
  /** The iterations that the run will report. */
  ended: EventOf<"iteration.ended">[];
}
