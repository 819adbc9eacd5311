import type { Ending, Event } from "../../model/journal/events.ts";
import type { Question, Subtask, Work } from "../../model/journal/task-types.ts";
import type { BuildCallbacks, BuildResult } from "../phases/build/build.ts";
import type { Checked, CheckPhaseResult, SpeculativeBase, Inspected, Passed } from "../phases/check/check.ts";
import type { Stored } from "../phases/commit/commit.ts";
import type { LandCallbacks, LandResult } from "../phases/land/land.ts";
import type { PlanResult } from "../phases/plan/plan.ts";
import type { ReviewResult } from "../phases/review/review.ts";
import type { Facts, TaskRules } from "../../tasks/state/next-step.ts";
import type { TaskRecord } from "../../tasks/state/record.ts";
import type { Built, StateOf } from "../../tasks/state/state.ts";
import type { MergeQueueEntry } from "./merge-queue.ts";

/** All that an iteration does to the world. iteration.ts has the real ones; the tests of the state machine, made-up ones. */
export interface Phases {
  facts: (record: TaskRecord) => Promise<Facts>;
  /** Is the branch red without this task's work: at this commit, or else at its tip? */
  branchIsRed: (commit?: string) => Promise<boolean>;
  plan: (record: TaskRecord, from: StateOf<"new">) => Promise<PlanResult>;
  /** Writes the parts into the backlog. False if the task has left it. */
  split: (parts: Subtask[]) => Promise<boolean>;
  build: (record: TaskRecord, from: StateOf<"planned">, news: BuildCallbacks) => Promise<BuildResult>;
  commit: (from: StateOf<"building">) => Promise<Stored>;
  adopt: (work: Work) => Promise<{ work: Work; adopted: string }>;
  /** `greenAtStop` may let it leave the gates for the landing. */
  check: (from: Built, greenAtStop: boolean, speculativeBase?: SpeculativeBase) => Promise<CheckPhaseResult>;
  review: (record: TaskRecord, from: Built, change: Inspected) => Promise<ReviewResult>;
  confirm: (record: TaskRecord, note: string) => Promise<ReviewResult>;
  /** Has the gate flaked where this task's work was absent? */
  flakesAnyway: (gate: string) => boolean;
  land: (record: TaskRecord, change: Checked, news: LandCallbacks) => Promise<LandResult>;
  escalate: (question: Question) => Promise<Pick<Ending, "entry" | "pinned">>;
  /** Deletes a branch whose work is now kept elsewhere. */
  release: (work: Work) => Promise<void>;
  joinMergeQueue: () => MergeQueueEntry;
  /** Moves the branch and ticks the box while nothing else does. */
  withLandingLock: <T>(landing: () => Promise<T>) => Promise<T>;
}

/** An iteration that has started. */
export interface IterationContext {
  id: string;
  branch: string;
  phases: Phases;
  signal: AbortSignal;
  rules: () => TaskRules;
  /** The task's record, as of the journal's end. */
  record: () => TaskRecord;
  emit: (event: Event) => void;
  end: (ending: Ending) => void;
  isOpen: () => boolean;
}

/** What holds only while this process has the clones. */
export interface CheckMemory {
  greenAtStop: boolean;
  passed?: Passed;
}
