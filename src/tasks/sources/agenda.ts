import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import { oneLine, paragraphs } from "../../lib/text/text.ts";
import type { BacklogItem } from "./backlog.ts";
import { withParentContext, isWithin, partsIn, taskBlockerOf } from "./parts.ts";
import { hasLanded, type TrailerHistory } from "./trailers.ts";
import { doneInLog, withTaskNames } from "./issues.ts";
import type { Tasks } from "../state/fold.ts";
import { freshRecord, type TaskRecord } from "../state/record.ts";
import { reopened } from "./cleared-entries.ts";
import { isOver, planOf, workOf } from "../state/state.ts";
import { issueTokens, keyOf, occurrenceOf, parentsOf, taskKey, type Candidate, type Task } from "../state/task.ts";
import type { Snapshot } from "./snapshot.ts";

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

/** A person may have merged its work, which only the trailer tells. */
export function isFinished({ state, task }: TaskRecord, history: TrailerHistory): boolean {
  return isOver(state) || hasLanded(history, task);
}

/**
 * Everything there is to do, in order: `first`, work that is ready to land, tasks that only the journal knows,
 * reopened entries, the backlog, issues, ideas. One title is one task, however many sources name it; but two issues are two.
 */
export function agenda(tasks: Tasks, snapshot: Omit<Snapshot, "position">, extras: Extras = {}): AgendaItem[] {
  const { records, ideation } = tasks;
  const { log, backlog, history } = snapshot;
  const answered = new Set([...history.answered, ...tasks.answered]);
  const unfinished = (key: string): TaskRecord | undefined =>
    records[key] && !isFinished(records[key], history) ? records[key] : undefined;
  const partsOf = partsIn(backlog);
  const boxes = openBoxes(backlog);
  const boxed = new Set(boxes.map(({ key }) => key));
  const carried = ({ task, state }: TaskRecord): Candidate[] => {
    const wasSplit = partsOf(task).length > 0 || (state.name === "waiting" && state.wait.for === "parts");
    if (!wasSplit && task.parent === undefined) return [task];
    // Its box says what it is now, and whether it is still wanted.
    return boxed.has(task.key) ? [{ ...task, detail: "", context: undefined, file: undefined, after: [] }] : [];
  };
  const begun = Object.values(records).filter(({ task }) => unfinished(task.key));
  const own = [...(extras.first ? [extras.first] : []), ...begun.filter(carriesOn).flatMap(carried)];
  const isDone = doneInLog(log);
  const wanted = (extras.issues ?? []).filter(
    (issue) => !isDone(issue) && !issue.reopens?.some((token) => answered.has(token)),
  );
  const issues = withTaskNames(wanted, begun, new Set([...boxed, ...own.map(keyOf)]), boxes);
  const candidates = [
    ...own,
    ...reopened(log, answered).flatMap((entry) => toIssue(toPart(entry, boxes), issues, boxed)),
    ...boxes,
    ...issues,
    ...(ideation && ideation.goal === extras.goal ? ideation.ideas : []),
  ];
  const merged = new Map<string, Candidate>();
  for (const candidate of candidates) {
    const key = keyOf(candidate);
    merged.set(key, combine(merged.get(key), candidate));
  }
  const blocker = taskBlockerOf(log);
  const active = new Map(activeEntries(log).map((entry) => [entry.id, entry]));
  const items = [...merged].map(([key, candidate]): AgendaItem => {
    const known = unfinished(key);
    const latest = Math.max(records[key]?.task.occurrence ?? 0, history.landed[key]?.occurrence ?? 0);
    const above = parentsOf(candidate).flatMap((parent) => merged.get(keyOf(parent)) ?? []);
    const task = occurrenceOf(withParentContext(candidate, above, partsOf), known ? latest : latest + 1);
    const record = known ?? freshRecord(task);
    const family = [record, ...above.flatMap((parent) => unfinished(keyOf(parent)) ?? [])];
    const awaited = family.map((member) => active.get(awaitedEntry(member) ?? "")).find(Boolean);
    return { task, record, blocker: blocker(task) ?? awaited };
  });
  const firstKey = extras.first && taskKey(extras.first.title);
  const rank = ({ task, record: { state } }: AgendaItem): number =>
    firstKey !== undefined && isWithin(task, firstKey)
      ? 0
      : state.name === "waiting" && state.wait.for === "landingBlocked"
        ? 1
        : 2;
  return items.sort((a, b) => rank(a) - rank(b));
}

/** A parent's tick may not have reached the file yet, and its parts are no work meanwhile. */
function openBoxes(backlog: BacklogItem[]): BacklogItem[] {
  const open = backlog.filter(({ done }) => !done);
  const keys = new Set(open.map(({ key }) => key));
  return open.filter((item) => parentsOf(item).every((parent) => keys.has(keyOf(parent))));
}

/** A person's entry may call a part by its own title alone. */
function toPart(entry: Candidate, boxes: BacklogItem[]): Candidate {
  const key = keyOf(entry);
  if (boxes.some((box) => box.key === key)) return entry;
  const part = boxes.find(({ parent, title }) => parent !== undefined && taskKey(title) === key);
  return part ? { ...entry, title: part.title, parent: part.parent, grandparent: part.grandparent } : entry;
}

/** An entry about an issue hands back that issue, and nothing once it is closed or has lost its label. */
function toIssue(entry: Candidate, issues: Candidate[], boxed: Set<string>): Candidate[] {
  const isBox = boxed.has(keyOf({ ...entry, issue: undefined }));
  const issue = issues.find((one) =>
    entry.issue === undefined
      ? !isBox && taskKey(one.title) === keyOf(entry)
      : issueTokens(one).some((token) => parseInt(token.slice(1)) === entry.issue),
  );
  if (issue) return [{ ...entry, title: issue.title, issue: issue.issue }];
  return entry.issue === undefined || isBox ? [{ ...entry, issue: undefined }] : [];
}

export function awaitedEntry({ state }: TaskRecord): string | undefined {
  return state.name === "waiting" && state.wait.for === "entry" ? state.wait.entry : undefined;
}

/** No file lists these tasks, so the journal must. One that was refused as off-limits before any work is not kept. */
function carriesOn({ task, state, spentUsd }: TaskRecord): boolean {
  if (task.source !== "flag" && task.source !== "idea" && task.source !== "repair") return false;
  if (state.name === "proposed") return false;
  const refused = state.name === "waiting" && state.wait.for === "entry" && spentUsd === 0;
  return !refused || planOf(state) !== undefined || workOf(state) !== undefined;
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

function combine(first: Candidate | undefined, next: Candidate): Candidate {
  const { detail, context, source, allow = [], reopens = [], after = [] } = first ?? next;
  // An entry or `--task` has a part's full title; its box tells the two apart.
  const { title, issue, parent, grandparent } = next.parent === undefined ? (first ?? next) : next;
  const { file, indented } = first?.file === undefined ? next : first;
  // Not from the journal's copy of a task, which may be stale.
  const verify = first?.verify ?? (next.source === "backlog" ? next.verify : undefined);
  const name = { title, issue, file, indented, verify, ...(parent !== undefined && { parent, grandparent }) };
  const own = {
    ...name,
    detail,
    context,
    source,
    allow,
    reopens,
    after,
    byCheck: first ? first.byCheck : next.byCheck,
  };
  if (!first || next.source === "idea") return own;
  // Asking again by the title alone does not take back what was said and allowed before.
  if (first.source === next.source) {
    const again = source === "flag" && detail === "";
    return again ? { ...own, detail: next.detail, allow: [...new Set([...allow, ...(next.allow ?? [])])] } : own;
  }
  return {
    ...name,
    source,
    detail: joinDetail(detail, next.detail),
    context: joinContext(first, next),
    byCheck: next.source === "entry" ? next.byCheck : first.byCheck,
    allow: [...new Set([...allow, ...(next.allow ?? [])])],
    after: [...new Set([...after, ...(next.after ?? [])])],
    reopens: [...new Set([...reopens, ...(next.reopens ?? [])])],
  };
}
