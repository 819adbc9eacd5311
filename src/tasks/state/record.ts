import type { Ending, EventOf, Phase } from "../../model/journal/events.ts";
import type { Work } from "../../model/journal/task-types.ts";
import { differsByTypos } from "../../lib/text/titles.ts";
import { isEdited } from "../../project/history/wording.ts";
import { NEW, type TaskState } from "./state.ts";
import { isRepair, type Candidate, type Task } from "./task.ts";

/** Work that a person could merge, and the version of the task that it was built for. */
export interface OfferedWork {
  work: Work;
  version?: string;
  partial?: true;
}

/** What is known about the latest occurrence of a task: its state, and what is counted across states. */
export interface TaskRecord {
  task: Task;
  state: TaskState;
  at: number;
  /** The latest iteration that did anything for it. */
  iteration?: string;
  /** Failed attempts since it was last escalated. */
  attempts: number;
  /** Times that this attempt was sent back for a refusal or a red gate. */
  revisions: number;
  /** Commits that have landed or been proposed with some of the task still to do, and what that was the last time. */
  partialLandings: number;
  remaining?: string[];
  /** What the last review that refused asked for. */
  refusal?: string;
  /** What its owner has said of its work, with `loop revise`. */
  ownersWords?: string[];
  /** The gates that have failed on this attempt's work and then passed, with their output. */
  flaky?: Record<string, string>;
  /** Those of them that the last review was told of. */
  flakesReviewed?: string[];
  /** What the tests have shown of its latest work. */
  evidence?: Pick<EventOf<"weighed">, "work" | "evidence" | "proof">;
  spentUsd: number;
  /** What counts towards `limits.usdPerTask`: all since a person last had a say, the running session included. */
  chargedUsd: number;
  /** Every branch that has kept work of it. */
  kept: Pick<Work, "branch" | "commit">[];
  /** What it last proposed. That may be merged while a revision is under way. */
  proposed?: OfferedWork;
  /** The commits of its proposal that are this clone's own, or that it has adopted. */
  published?: string[];
  /** Feedback on its pull request. */
  feedback?: {
    /** The comments, reviews and failed checks that loop has already picked up. */
    heard: string[];
    /** Those of them that the current work answers. */
    answering: string[];
    rounds: number;
    /** The text of the feedback that is being answered. */
    asked?: string;
  };
  /** The work that it had when it was split, until its first part has started from that. */
  inheritedWork?: Work;
  lastFailure?: Ending;
  /** The answer of a read-only session: paid for, and not yet acted on. */
  answer?: { phase: Phase; value: unknown };
  /** The tip of the kept branch, if a person has said to land it. */
  accepted?: string;
}

export function freshRecord(task: Task, at = 0): TaskRecord {
  return { task, state: NEW, at, attempts: 0, revisions: 0, partialLandings: 0, spentUsd: 0, chargedUsd: 0, kept: [] };
}

/** Has its owner changed what the task asks for, since its last iteration began? */
export function isReworded({ task: before }: Pick<TaskRecord, "task">, now: Candidate): boolean {
  if (isRepair(before)) return false;
  const { detail, indented = detail, box } = now;
  const hasOtherDetail = before.detail !== (before.indentedOnly ? indented : detail);
  if (!box) return hasOtherDetail;
  if (!before.box) return hasOtherDetail || (before.file !== undefined && !differsByTypos(before.title, now.title));
  const isBoxEdited = !box.versions.includes(before.box.wording.version) && isEdited(before.box.wording, box.wording);
  return isBoxEdited || (now.source === "flag" && hasOtherDetail);
}
