import { isBuiltFor, type TrackedBox } from "../../project/history/boxes.ts";
import type { History } from "../../project/history/history.ts";
import type { Landing } from "../../project/history/trailers.ts";
import type { BacklogItem } from "../sources/backlog.ts";
import { isReworded, type TaskRecord } from "../state/record.ts";
import { workOf } from "../state/state.ts";

/* What shows that a box's work is done: a commit on the branch that was built for the box's present text. */

/** All that is known of one box. */
export interface BoxFacts {
  item: BacklogItem;
  box: TrackedBox;
  /** The task that has been begun for it. */
  record?: TaskRecord;
  /** The latest task of this title that is closed. */
  closed?: TaskRecord;
}

export interface JudgedBox extends BoxFacts {
  /** "to tick" and "done" have proof. "to untick": its tick came with work for an older text. */
  verdict: "open" | "to tick" | "done" | "to untick" | "ticked by hand" | "set aside";
  landing?: Landing;
}

/** The work of this very occurrence, if it has reached the branch. */
export function landingOf({ landed }: History, { task }: Pick<TaskRecord, "task">): Landing | undefined {
  const landing = landed[task.key];
  return landing?.occurrence === task.occurrence ? landing : undefined;
}

/** The commit that has done what the box says now. */
export function provingLanding({ item, box, record }: BoxFacts, history: History): Landing | undefined {
  const own = record && landingOf(history, record);
  const isCurrent = (landing: Landing): boolean => {
    if (!record) return isBuiltFor(item.box, landing);
    // A later occurrence was begun because the owner wanted the task done again.
    if (record.task.key === landing.key && record.task.occurrence > landing.occurrence) return false;
    return landing.version === undefined ? !isReworded(record, item) : isBuiltFor(item.box, landing);
  };
  return (own ? [own] : box.landings).find((landing) => !history.reverted[landing.commit] && isCurrent(landing));
}

/** The journal knows of a task that was found done, and of a landing whose commit has since been rewritten. */
export function isDoneByJournal({ item, record }: BoxFacts, { reverted }: History): boolean {
  if (!record || isReworded(record, item)) return false;
  const { state } = record;
  return state.name === "alreadyDone" || (state.name === "landed" && !reverted[state.commit]);
}

/**
 * The history without the trailers of unfinished work. In format versions 1 and 2 a kept commit had the trailers of a
 * finished one, and its owner may have merged it.
 */
export function withoutUnfinishedWork(history: History, records: TaskRecord[]): History {
  const unfinished = records.flatMap((record) => {
    const { state, kept } = record;
    const landing = landingOf(history, record);
    const work = workOf(state);
    if (!landing || landing.version !== undefined || !work) return [];
    const { name } = state.name === "waiting" ? state.left : state;
    const isKept = kept.some(({ branch }) => branch.startsWith(`loop/kept/${landing.iteration}`));
    return isKept && name !== "gated" && name !== "approved" && !record.proposal.offered ? landing : [];
  });
  if (unfinished.length === 0) return history;
  const isFinished = (landing: Landing): boolean => !unfinished.some(({ id }) => id === landing.id);
  return {
    ...history,
    landed: Object.fromEntries(Object.entries(history.landed).filter(([, landing]) => landing && isFinished(landing))),
    boxes: history.boxes.map((box) => ({ ...box, landings: box.landings.filter(isFinished) })),
  };
}
