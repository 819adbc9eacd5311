import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { oneLine, paragraphs } from "../../lib/text/text.ts";
import { hasLanded, type History } from "../../project/history/history.ts";
import { versionOf } from "../../project/history/wording.ts";
import type { Tasks } from "../state/fold.ts";
import { freshRecord, type TaskRecord } from "../state/record.ts";
import { awaitedEntry, isOver, planOf, workOf } from "../state/state.ts";
import { issueTokens, keyOf, occurrenceOf, parentsOf, type Candidate, type Task } from "../state/task.ts";
import type { BacklogItem } from "./backlog.ts";
import { taskBlockerOf } from "./blockers.ts";
import { reopened } from "./cleared-entries.ts";
import { doneInLog, withTaskNames } from "./issues.ts";
import { isWithin, partsIn, withParentContext } from "./parts.ts";
import type { TaskList } from "./snapshot.ts";

export interface AgendaItem {
  /** As its sources describe it now. */
  task: Task;
  /** What the journal has on this occurrence. */
  record: TaskRecord;
  /** The entry that puts it off-limits. */
  blocker: Entry | undefined;
}

/** The sources that are in neither the journal nor people's files. */
export interface Extras {
  /** Comes before all else. */
  first?: Candidate;
  issues?: Candidate[];
  /** Ideas for any other goal are left out. */
  goal?: string;
}

/** A person may have merged its work, which only the history tells. */
export function isFinished({ state, task }: TaskRecord, history: History): boolean {
  return isOver(state) || hasLanded(history, task);
}

/**
 * Everything there is to do, in order: `first`, work that is ready to land, tasks that only the journal knows,
 * reopened entries, the backlog, issues, ideas. A task appears once, however many sources name it.
 */
export function agenda(tasks: Tasks, list: TaskList, extras: Extras = {}): AgendaItem[] {
  const { records } = tasks;
  const { history } = list;
  const unfinished = (key: string): TaskRecord | undefined =>
    records[key] && !isFinished(records[key], history) ? records[key] : undefined;
  const merged = new Map(
    [...groupBy(candidatesOf(tasks, list, extras), keyOf)].map(([key, same]) => [
      key,
      same.reduce(combine, undefined) as Candidate,
    ]),
  );

  const partsOf = partsIn(list.backlog);
  const blocker = taskBlockerOf(list);
  const active = new Map(activeEntries(list.log).map((entry) => [entry.id, entry]));
  const items = [...merged].map(([key, candidate]): AgendaItem => {
    const known = unfinished(key);
    const latest = Math.max(records[key]?.task.occurrence ?? 0, history.landed[key]?.occurrence ?? 0);
    const above = parentsOf(candidate).flatMap((parent) => merged.get(keyOf(parent)) ?? []);
    const next = occurrenceOf(withParentContext(candidate, above, partsOf), known ? latest : latest + 1);
    const task = known && next.slug === undefined ? { ...next, id: known.task.id } : next;
    const record = known ?? freshRecord(task);
    const family = [record, ...above.flatMap((parent) => unfinished(keyOf(parent)) ?? [])];
    const awaited = family.map(({ state }) => active.get(awaitedEntry(state) ?? "")).find(Boolean);
    return { task, record, blocker: blocker(task) ?? awaited };
  });
  const firstKey = extras.first && (extras.first.key ?? list.titles.keyFor(extras.first.title));
  const rank = ({ task, record: { state } }: AgendaItem): number => {
    if (isWithin(task, firstKey)) return 0;
    return state.name === "waiting" && state.wait.for === "landingBlocked" ? 1 : 2;
  };
  return items.sort((a, b) => rank(a) - rank(b));
}

function candidatesOf(
  { records, answered: answeredHere, ideation }: Tasks,
  list: TaskList,
  extras: Extras,
): Candidate[] {
  const { history, titles } = list;
  const withKey = (candidate: Candidate): Candidate =>
    candidate.issue === undefined ? { ...candidate, key: candidate.key ?? titles.keyFor(candidate.title) } : candidate;
  const answered = new Set([...history.answered, ...answeredHere]);
  const boxes = openBoxes(list.backlog);
  const boxed = new Set(boxes.map(({ key }) => key));
  const begun = Object.values(records).filter((record) => !isFinished(record, history));
  const own = [
    ...(extras.first ? [withKey(extras.first)] : []),
    ...begun.filter(isOnlyInJournal).flatMap((record) => asStillWanted(record, boxed)),
  ];
  const isDone = doneInLog(list.log);
  const wanted = (extras.issues ?? []).filter(
    (issue) => !isDone(issue) && !issue.reopens?.some((token) => answered.has(token)),
  );
  const issues = withTaskNames(wanted, begun, new Set([...boxed, ...own.map(keyOf)]), { boxes, titles }).map(withKey);
  return [
    ...own,
    ...reopened(list, answered)
      .flatMap((entry) => toIssue(entry, issues, boxed, list))
      .map(withKey),
    ...boxes,
    ...issues,
    ...(ideation && ideation.goal === extras.goal ? ideation.ideas.map(withKey) : []),
  ];
}

/** Of open namesakes, the one that work was begun for stands for the task. */
function openBoxes(backlog: BacklogItem[]): BacklogItem[] {
  const open = backlog.filter(({ done }) => !done);
  const begun = new Set(open.filter(({ isBegun }) => isBegun).map(({ key }) => key));
  return open.filter(({ isBegun, key }) => isBegun === true || !begun.has(key));
}

/** No file lists these tasks, so the journal must. One that was refused as off-limits before any work is not kept. */
function isOnlyInJournal({ task, state, spentUsd }: TaskRecord): boolean {
  if (task.source !== "flag" && task.source !== "idea" && task.source !== "repair") return false;
  if (state.name === "proposed") return false;
  const refused = state.name === "waiting" && state.wait.for === "entry" && spentUsd === 0;
  return !refused || planOf(state) !== undefined || workOf(state) !== undefined;
}

/** Once such a task has a box, as when it is split, the box says what it is and whether it is still wanted. */
function asStillWanted({ task, state }: TaskRecord, boxed: Set<string>): Candidate[] {
  const wasSplit = state.name === "waiting" && state.wait.for === "parts";
  if (!wasSplit && task.file === undefined) return [task];
  if (!boxed.has(task.key)) return [];
  const { title, key, source, allow, reopens } = task;
  const isBoxAlone = task.parent !== undefined || versionOf(task) === task.box?.wording.version;
  return [{ title, key, source, allow, reopens, detail: wasSplit || isBoxAlone ? "" : task.detail }];
}

/** An entry about an issue hands back that issue, and nothing once it is closed or has lost its label. */
function toIssue(entry: Candidate, issues: Candidate[], boxed: Set<string>, { titles }: TaskList): Candidate[] {
  const key = titles.keyFor(entry.title);
  const issue = issues.find((one) =>
    entry.issue === undefined
      ? !boxed.has(key) && titles.keyFor(one.title) === key
      : issueTokens(one).some((token) => parseInt(token.slice(1)) === entry.issue),
  );
  if (issue) return [{ ...entry, title: issue.title, issue: issue.issue, key: issue.key }];
  return entry.issue === undefined || boxed.has(key) ? [{ ...entry, issue: undefined, key }] : [];
}

/** One task from what two sources say of it. The first says where it comes from; a box says what it is called. */
function combine(first: Candidate | undefined, next: Candidate): Candidate {
  const named = first && (first.box || !next.box) ? first : next;
  const { title, key, slug, issue, parent, grandparent, file, indented, box } = named;
  // Not from the journal's copy of a task, which may be stale.
  const verify = first?.verify ?? (next.source === "backlog" ? next.verify : undefined);
  const { detail, context, source, byCheck, allow = [], reopens = [], after = [] } = first ?? next;
  const name = { title, key, slug, issue, parent, grandparent, file, indented, box, verify };
  const own = { ...name, detail, context, source, allow, reopens, after, byCheck };
  if (!first || next.source === "idea") return own;
  const allowed = [...new Set([...allow, ...(next.allow ?? [])])];
  // Asking again by the title alone does not take back what was said and allowed before.
  if (first.source === next.source)
    return source === "flag" && detail === "" ? { ...own, detail: next.detail, allow: allowed } : own;
  return {
    ...own,
    detail: joinDetail(detail, next.detail),
    context: joinContext(first, next),
    byCheck: next.source === "entry" ? next.byCheck : byCheck,
    allow: allowed,
    after: [...new Set([...after, ...(next.after ?? [])])],
    reopens: [...new Set([...reopens, ...(next.reopens ?? [])])],
  };
}

/** The box that the loop wrote for a task repeats the task's text. */
function joinDetail(first: string, next: string): string {
  if (oneLine(first).includes(oneLine(next))) return first;
  return oneLine(next).includes(oneLine(first)) ? next : `${first}\n\n${next}`;
}

/** An entry tells all that earlier ones did, so it replaces what a task from the journal was told last time. */
function joinContext(first: Candidate, next: Candidate): string | undefined {
  if (next.source === "entry") return next.context;
  return first.context?.includes(next.context ?? "")
    ? first.context
    : paragraphs(first.context, next.context) || undefined;
}
