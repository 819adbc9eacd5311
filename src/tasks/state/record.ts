import type { Ending, EventOf, Phase } from "../../model/journal/events.ts";
import type { Work } from "../../model/journal/task-types.ts";
import { differsByTypos } from "../../lib/text/titles.ts";
import { isEdited } from "../../project/history/wording.ts";
import { holdOf, NEW, type TaskState } from "./state.ts";
import { isRepair, type Candidate, type Task } from "./task.ts";

/** Work that a person could merge, and the version of the task that it was built for. */
export interface OfferedWork {
  work: Work;
  version?: string;
  partial?: true;
}

/** What is known about the latest occurrence of a task. All that ends before the occurrence does is in a group. */
export interface TaskRecord extends Lifetimes {
  task: Task;
  state: TaskState;
  at: number;
  /** The latest iteration that did anything for it. */
  iteration?: string;
  /** What its owner has said of its work, with `loop revise`. */
  ownersWords?: string[];
  /** The note of its latest plan that had one, for whoever plans it again. */
  plannersNote?: string;
  spentUsd: number;
  /** What counts towards `limits.usdPerTask`: all since a person last had a say, the running session included. */
  chargedUsd: number;
  /** Every branch that has kept work of it. */
  kept: Pick<Work, "branch" | "commit">[];
  /** Work that it had when it was split or closed, until its first part or next occurrence has started from that. */
  inheritedWork?: Work;
  /** Commits that have landed or been proposed with some of the task still to do, and what that was the last time. */
  partial: { landings: number; remaining?: string[] };
  proposal: {
    /** What it last proposed. That may be merged while a revision is under way. */
    offered?: OfferedWork;
    /** The commits of the proposal that are this clone's own, or that it has adopted. */
    published?: string[];
    feedback?: PullFeedback;
  };
  /** The answer of a read-only session: paid for, and not yet acted on. It lasts for one state. */
  answer?: { phase: Phase; value: unknown };
}

interface PullFeedback {
  /** The comments, reviews and failed checks that loop has already picked up. */
  seen: string[];
  /** Those of them that the current work answers. */
  answering: string[];
  rounds: number;
  /** The text of the feedback that is being answered. */
  asked?: string;
}

/** Each holds the next: a goal takes rounds, and a round takes attempts. */
interface Lifetimes {
  /** Until what is asked for changes: by a split, a partial landing or feedback on its pull request. */
  goal: {
    lastFailure?: Ending;
    /** What the last review that refused asked for. */
    refusal?: string;
  };
  /** Until a person has a say. */
  round: {
    failedAttempts: number;
    /** When `setup` first failed on its new dependencies, unless it has passed on them since. */
    installFailsSince?: number;
  };
  /** Until it needs a new plan. */
  attempt: {
    /** Times that it was sent back for a refusal or a red gate. */
    revisions: number;
    /** The gates that have failed on its work and then passed, with their output. */
    flaky?: Record<string, string>;
    /** Those of them that the last review was told of. */
    flakesReviewed?: string[];
  };
  /** Until the work changes, whichever of the others ends meanwhile. */
  build: {
    evidence?: Pick<EventOf<"weighed">, "work" | "evidence" | "proof">;
    /** The tip of the kept branch, if a person has said to land it. */
    accepted?: string;
  };
}

/** The groups as they are at the start of a lifetime, with those that it holds. */
export const fresh = {
  attempt: (): Pick<Lifetimes, "attempt"> => ({ attempt: { revisions: 0 } }),
  round: (): Pick<Lifetimes, "round" | "attempt"> => ({ round: { failedAttempts: 0 }, ...fresh.attempt() }),
  goal: (): Omit<Lifetimes, "build"> => ({ goal: {}, ...fresh.round() }),
};

export function freshRecord(task: Task, at = 0): TaskRecord {
  const totals = { spentUsd: 0, chargedUsd: 0, kept: [], partial: { landings: 0 } };
  return { task, state: NEW, at, ...totals, proposal: {}, build: {}, ...fresh.goal() };
}

/** Is its work held because `setup` fails on its new dependencies? */
export function waitsForInstall({ state, round }: TaskRecord): boolean {
  return holdOf(state)?.for === "landingBlocked" && round.installFailsSince !== undefined;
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
