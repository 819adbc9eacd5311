import type { Ending, Event } from "../../model/journal/events.ts";
import type { Question, Subtask, Work } from "../../model/journal/task-types.ts";
import type { BuildCallbacks, BuildResult } from "../phases/build/build.ts";
import type { Checked, CheckPhaseResult, SpeculativeBase, Inspected, Passed } from "../phases/check/check.ts";
import type { CommitResult } from "../phases/commit/commit.ts";
import type { LandCallbacks, LandResult } from "../phases/land/land.ts";
import type { PlanResult } from "../phases/plan/answer.ts";
import type { ReviewResult } from "../phases/review/review.ts";
import type { Blame } from "../../tasks/state/blame.ts";
import type { Facts, TaskRules } from "../../tasks/state/next-step.ts";
import type { TaskRecord } from "../../tasks/state/record.ts";
import type { Built, StateOf } from "../../tasks/state/state.ts";
import type { MergeQueueEntry } from "./merge-queue.ts";

/** Gates that have failed in a task's iteration. */
export interface RedWork {
  red: string[];
  /** Absent if they failed without it. */
  work?: Work;
  /** The commit that it was judged on, if not the task's present base. */
  base?: string;
  /** When `setup` first failed on its new dependencies. */
  waitingSince?: number;
}

export interface Blamed {
  blame: Blame;
  /** The branch of the proposal that the task builds on. */
  proposal?: string;
}

/** Every side effect of an iteration. `run/run-iteration.ts` supplies the real ones, and the model-based test fakes them. */
export interface Phases {
  facts: (record: TaskRecord) => Promise<Facts>;
  /** Finds out by experiment, and trusts no earlier green result. */
  blame: (redWork: RedWork) => Promise<Blamed>;
  /** Is the task's base red? Goes by earlier results where there are any. */
  presumedBlame: () => Promise<Blamed>;
  /** Did the hooks last run the gates on the very files of this work? */
  wasLastGated: (work: Work) => Promise<boolean>;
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
