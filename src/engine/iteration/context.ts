import type { Ending, Event } from "../../model/journal/events.ts";
import type { Question, Subtask, Work } from "../../model/journal/task-types.ts";
import type { BuildCallbacks, BuildResult } from "../phases/build/build.ts";
import type { Checked, CheckPhaseResult, SpeculativeBase, Inspected, Passed } from "../phases/check/check.ts";
import type { CommitResult } from "../phases/commit/commit.ts";
import type { LandCallbacks, LandResult } from "../phases/land/land.ts";
import type { PlanResult } from "../phases/plan/answer.ts";
import type { ReviewResult } from "../phases/review/review.ts";
import type { Facts, TaskRules } from "../../tasks/state/next-step.ts";
import type { TaskRecord } from "../../tasks/state/record.ts";
import type { Built, StateOf } from "../../tasks/state/state.ts";
import type { MergeQueueEntry } from "./merge-queue.ts";

/** Every side effect of an iteration. `run/run-iteration.ts` supplies the real ones, and the model-based test fakes them. */
export interface Phases {
  facts: (record: TaskRecord) => Promise<Facts>;
  /** Is the branch red without this task's work: at this commit, or else at its tip? */
  branchIsRed: (commit?: string) => Promise<boolean>;
  /** The branch of the proposal that the task builds on, if the gates are red there. */
  redProposalBelow: () => Promise<string | undefined>;
  plan: (record: TaskRecord, from: StateOf<"new">) => Promise<PlanResult>;
  /** Writes the parts into the backlog. False if the task has left it. */
  split: (parts: Subtask[]) => Promise<boolean>;
  build: (record: TaskRecord, from: StateOf<"planned">, callbacks: BuildCallbacks) => Promise<BuildResult>;
  commit: (from: StateOf<"building">) => Promise<CommitResult>;
  adopt: (work: Work) => Promise<{ work: Work; adopted: string }>;
  /** With `greenAtStop`, the check may put off the gates until the work is in the merge queue. */
  check: (from: Built, greenAtStop: boolean, speculativeBase?: SpeculativeBase) => Promise<CheckPhaseResult>;
  review: (record: TaskRecord, from: Built, change: Inspected) => Promise<ReviewResult>;
  confirm: (record: TaskRecord, note: string) => Promise<ReviewResult>;
  /** Has the gate flaked where this task's work was absent? */
  isFlakyWithoutTask: (gate: string) => boolean;
  land: (record: TaskRecord, change: Checked, callbacks: LandCallbacks) => Promise<LandResult>;
  escalate: (question: Question) => Promise<Pick<Ending, "entry" | "pinned">>;
  /** Deletes a branch whose work is now kept elsewhere. */
  deleteKeptBranch: (work: Work) => Promise<void>;
  joinMergeQueue: () => MergeQueueEntry;
  /** Runs `landing` while no other iteration can move the branch or tick a box. */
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

/** Gate results that are not journalled, because they are valid only while this process owns the clones. */
export interface CheckMemory {
  greenAtStop: boolean;
  passed?: Passed;
}
