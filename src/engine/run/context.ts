import type { LimitFunction } from "p-limit";
import type { Config } from "../../model/config/schema.ts";
import type { EventOf } from "../../model/journal/events.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { SessionContext } from "../../agent/session/context.ts";
import type { MergeQueueEntry } from "../iteration/merge-queue.ts";

/** Whether the branch passes its gates, as of a commit. While it does not, the repair is the only task. */
export type BranchHealth = {
  commit: string;
  /** The config whose gates were run. */
  config: Config;
  /** Untracked files that the gates leave behind. */
  litter: string[];
} & ({ name: "green"; recalled?: true } | { name: "red"; repair: Candidate });

/** A run, with what its iterations take turns at. */
export interface RunContext extends SessionContext {
  /** Undefined until the gates have been tried. */
  health?: BranchHealth;
  checkingHealth: LimitFunction;
  /** `concurrency` tasks may build at once, and as many be planned. */
  planning: LimitFunction;
  building: LimitFunction;
  /** For moving the branch, and for reading it at rest. */
  landing: LimitFunction;
  joinMergeQueue: () => MergeQueueEntry;
  /** Conflicts are mended and landed one at a time. Side by side, all but one would conflict again. */
  resolvingConflicts: LimitFunction;
  /** The iterations that the run will report. */
  ended: EventOf<"iteration.ended">[];
}
