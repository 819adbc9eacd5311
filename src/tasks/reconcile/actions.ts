import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { spelling } from "../../lib/text/titles.ts";
import { wallClock } from "../../lib/text/time.ts";
import type { Event } from "../../model/journal/events.ts";
import { hasKey, type Revision, type TrackedBox, type BoxHistory } from "../../project/history/boxes.ts";
import { hasLanded } from "../../project/history/history.ts";
import type { BacklogItem } from "../sources/backlog.ts";
import type { TaskList } from "../sources/snapshot.ts";
import type { TaskRecord } from "../state/record.ts";
import { awaitedEntry, isOver, workOf } from "../state/state.ts";
import { fullTitle, keyOf, subjectOf } from "../state/task.ts";
import { landingOf, type JudgedBox } from "./proof.ts";
import type { Sources } from "./sources.ts";
import type { Tasks } from "../state/fold.ts";
import { taskKey } from "../../project/history/keys.ts";
import { fullTitleOf } from "../../project/history/listed-box.ts";

/* What a run must write once the boxes have been judged. */

export type Closing = Omit<Extract<Event, { type: "task.closed" }>, "type">;

export type Action =
  /** The closing is journalled only once the box is ticked. */
  | { do: "tick"; item: BacklogItem; closing?: Closing }
  | { do: "untick"; item: BacklogItem }
  | { do: "note boxes"; added: string[]; removed: string[] }
  | { do: "close"; closing: Closing }
  | { do: "log revert"; id: string; title: string; work: string; revert: string }
  | { do: "log done"; entry: Entry; tick: Revision; byHand: boolean };

/** The journal keeps the little history that is needed of the boxes that no commit holds. */
export function sightings({ boxes }: BoxHistory, { seen }: Tasks): Action[] {
  const present = new Set(boxes.flatMap((box) => (box.added.from === "branch" ? [] : taskKey(fullTitleOf(box)))));
  const known = new Set(Object.keys(seen).filter((key) => seen[key]?.until === undefined));
  const added = [...present].filter((key) => !known.has(key));
  const removed = [...known].filter((key) => !present.has(key));
  return added.length + removed.length > 0 ? [{ do: "note boxes", added, removed }] : [];
}

/** The ticks that are due, and the tasks that are over. `boxOf` has the deleted boxes too. */
export function closings(
  boxes: JudgedBox[],
  boxOf: Map<TaskRecord, TrackedBox>,
  list: TaskList,
  sources: Sources,
): Action[] {
  const { records, open } = sources.tasks;
  const underWay = new Set(Object.values(open).map(({ key }) => key));
  const judged = new Map(boxes.map((box) => [box.record, box]));
  const doneByHand = new Map(
    list.log.entries.filter(({ cleared }) => cleared?.reopen === false).map((entry) => [entry.id, entry]),
  );
  const isLoggedAsDone = ({ task, state }: TaskRecord): boolean => {
    const entry = doneByHand.get(awaitedEntry(state) ?? "");
    return entry !== undefined && keyOf(subjectOf(entry, list.titles.keyFor)) === task.key;
  };

  const ofRecords = Object.values(records).flatMap((record): Action[] => {
    const { task, state } = record;
    const box = judged.get(record);
    if (state.name === "closed" || underWay.has(task.key) || box?.verdict === "to tick") return [];
    const rest = sources.merged.find(({ key, partial }) => partial && key === task.key) && record.partial.remaining;
    if (rest)
      return [
        {
          do: "close",
          closing: { task: { ...task, reopens: [] }, rest: { slices: record.partial.landings, remaining: rest } },
        },
      ];
    if (isOver(state) || hasLanded(list.history, task))
      return [{ do: "close", closing: afterLanding(record, box, list) }];
    const isDone = isTickedForGood(record, box?.verdict, boxOf.get(record)) || isLoggedAsDone(record);
    return isDone ? [{ do: "close", closing: { task, done: true } }] : [];
  });
  return [...boxes.flatMap((box) => boxActions(box, list, records)), ...ofRecords];
}

function boxActions(box: JudgedBox, list: TaskList, records: Record<string, TaskRecord>): Action[] {
  const { item, record, closed, landing, verdict } = box;
  if (verdict === "to untick") return [{ do: "untick", item }];
  if (verdict === "to tick") {
    if (record) return [{ do: "tick", item, closing: afterLanding(record, box, list) }];
    if (!landing || (records[landing.key]?.task.occurrence ?? 0) >= landing.occurrence) return [{ do: "tick", item }];
    const { title, parent, grandparent, detail, source, file } = item;
    const { id, key, occurrence } = landing;
    const task = { title, parent, grandparent, detail, source, file, box: item.box, id, key, occurrence };
    return [{ do: "tick", item, closing: { task, done: true } }];
  }
  // Its trailer is gone and its tick is not, so history was squashed: the work stands, and its commit is forgotten.
  const isSquashed =
    verdict === "ticked by hand" &&
    closed?.state.name === "closed" &&
    closed.state.commit !== undefined &&
    !hasLanded(list.history, closed.task);
  return isSquashed ? [{ do: "close", closing: { task: closed.task, done: true } }] : [];
}

/** Where the box has been edited since, this occurrence is over all the same, and the next starts from its newer work. */
function afterLanding(record: TaskRecord, box: JudgedBox | undefined, { history }: TaskList): Closing {
  const { task, state } = record;
  if (box?.verdict !== "open" && box?.verdict !== "to untick")
    return { task, done: true, commit: state.name === "landed" ? state.commit : undefined };
  const { version, commit } = landingOf(history, record) ?? {};
  const hasNewerWork = version !== undefined && version !== task.box?.wording.version;
  return {
    task: { ...task, reopens: [] },
    work: hasNewerWork ? workOf(state) : undefined,
    staleTick: box.verdict === "to untick" ? commit : undefined,
  };
}

/** A tick that is not committed may yet be discarded, as when a merge is aborted, so it does not end work that waits. */
function isTickedForGood(
  { task, state }: TaskRecord,
  verdict: JudgedBox["verdict"] | undefined,
  box: TrackedBox | undefined,
): boolean {
  if (task.file === undefined || !box?.ticked || verdict === "open" || verdict === "to untick") return false;
  const hasWork = state.name === "proposed" || workOf(state) !== undefined;
  return box.ticked.from !== "checkout" || box.added.from === "checkout" || !hasWork;
}

/** What belongs in the log although nobody thinks of writing it there. */
export function logActions(boxes: JudgedBox[], list: TaskList, sources: Sources): Action[] {
  return [...revertsToLog(boxes, list, sources), ...escalationsThatAreDone(boxes, list, sources)];
}

function revertsToLog(boxes: JudgedBox[], { history, log }: TaskList, { tasks }: Sources): Action[] {
  const logged = new Set(log.entries.map(({ id }) => id));
  return Object.entries(history.reverted).flatMap(([work, revert]): Action[] => {
    const landing = history.own[work];
    // By its iteration, which a rebase does not change.
    const id = `revert-${landing?.iteration}`;
    if (!revert || !landing || logged.has(id)) return [];
    logged.add(id);
    const named =
      boxes.find(({ box }) => hasKey(box, landing.key, landing.version === undefined))?.item ??
      tasks.records[landing.key]?.task;
    return [{ do: "log revert", id, title: named ? fullTitle(named) : (landing.title ?? ""), work, revert }];
  });
}

function escalationsThatAreDone(boxes: JudgedBox[], { log, titles }: TaskList, sources: Sources): Action[] {
  const escalations = activeEntries(log).filter(
    ({ actor, verdict, ambiguous }) => actor === "loop" && verdict === "yes" && !ambiguous,
  );
  if (escalations.length === 0) return [];
  const titled = boxes.flatMap((box) => box.item.box.titles.map((title) => ({ title: spelling(title), box })));
  const byTitle = groupBy(titled, ({ title }) => title);
  return escalations.flatMap((entry): Action[] => {
    const namesakes = (byTitle.get(spelling(entry.title)) ?? []).map(({ box }) => box);
    if (namesakes.some(({ verdict }) => verdict !== "done" && verdict !== "ticked by hand")) return [];
    const record = sources.tasks.records[titles.keyFor(entry.title)];
    const isAfterEntry = ({ box: { ticked, added } }: JudgedBox): boolean => {
      if (ticked?.from !== "branch")
        return (
          ticked?.from === "checkout" &&
          sources.onBranch &&
          (added.from === "branch" || record?.task.file !== undefined)
        );
      const escalatedAt = record && record.state.name !== "closed" ? record.at : undefined;
      return escalatedAt ? ticked.at >= escalatedAt - 1000 : wallClock(ticked.at, sources.timezone) >= entry.date;
    };
    const found = namesakes.find(isAfterEntry);
    return found?.box.ticked
      ? [{ do: "log done", entry, tick: found.box.ticked, byHand: found.verdict !== "done" }]
      : [];
  });
}
