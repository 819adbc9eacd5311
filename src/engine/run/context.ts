import type { LimitFunction } from "p-limit";
import type { Config } from "../../model/config/schema.ts";
import type { BranchCause, EventOf, WorkLeft } from "../../model/journal/events.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { SessionContext } from "../../agent/session/context.ts";
import type { BlameEvidence } from "../../tasks/state/blame.ts";
import type { MergeQueueEntry } from "../iteration/merge-queue.ts";

/** Whether the branch passes its gates, as of a commit. While it does not, no task but the repair starts. */
export type BranchHealth = {
  commit: string;
  /** The config whose gates were run. */
  config: Config;
  /** Untracked files that the gates leave behind. */
  gateArtifacts: string[];
  /** When its gates began to run, by `performance.now()`. Absent if it is only presumed. */
  measuredAt?: number;
} & ({ name: "green" } | { name: "red"; cause: BranchCause; evidence: BlameEvidence; repair: Candidate });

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
