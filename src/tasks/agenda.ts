import { activeEntries, type Entry } from "../interventions/entry.ts";
import { blockerOf } from "../interventions/match.ts";
import { hasLanded, type History } from "./history.ts";
import { freshRecord, type TaskRecord, type Tasks } from "./records.ts";
import { reopened } from "./reopened.ts";
import { isOver, planOf, workOf } from "./state.ts";
import { occurrenceOf, taskKey, type Candidate, type Task } from "./task.ts";
import type { View } from "./view.ts";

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
export function isFinished({ state, task }: TaskRecord, history: History): boolean {
  return isOver(state) || hasLanded(history, task);
}

/**
 * Everything there is to do, in order: `first`, work that is ready to land, tasks that only the journal knows,
 * reopened entries, the backlog, issues, ideas. One title is one task, however many sources name it.
 */
export function agenda(tasks: Tasks, view: Omit<View, "position">, extras: Extras = {}): AgendaItem[] {
  const { records, ideation } = tasks;
  const { log, backlog, history } = view;
  const answered = new Set([...history.answered, ...tasks.answered]);
  const unfinished = (key: string): TaskRecord | undefined =>
    records[key] && !isFinished(records[key], history) ? records[key] : undefined;
  const candidates = [
    ...(extras.first ? [extras.first] : []),
    ...Object.values(records).flatMap((record) =>
      unfinished(record.task.key) && carriesOn(record) ? record.task : [],
    ),
    ...reopened(log, answered),
    ...backlog.filter(({ done }) => !done),
    ...(extras.issues ?? []).filter(({ reopens = [] }) => !reopens.some((token) => answered.has(token))),
    ...(ideation && ideation.goal === extras.goal ? ideation.ideas : []),
  ];
  const merged = new Map<string, Candidate>();
  for (const candidate of candidates) {
    const key = taskKey(candidate.title);
    merged.set(key, combine(merged.get(key), candidate));
  }
  const blocker = blockerOf(log);
  const active = new Map(activeEntries(log).map((entry) => [entry.id, entry]));
  const items = [...merged].map(([key, candidate]): AgendaItem => {
    const known = unfinished(key);
    const latest = Math.max(records[key]?.task.occurrence ?? 0, history.landed[key]?.occurrence ?? 0);
    const task = occurrenceOf(candidate, known ? latest : latest + 1);
    const record = known ?? freshRecord(task);
    return { task, record, blocker: blocker(task.title) ?? active.get(awaitedEntry(record) ?? "") };
  });
  const firstKey = extras.first && taskKey(extras.first.title);
  const rank = ({ task, record: { state } }: AgendaItem): number =>
    task.key === firstKey ? 0 : state.name === "waiting" && state.wait.for === "way" ? 1 : 2;
  return items.sort((a, b) => rank(a) - rank(b));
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

function combine(first: Candidate | undefined, next: Candidate): Candidate {
  const { title, detail, context, source, allow = [], reopens = [], after = [] } = first ?? next;
  const own = { title, detail, context, source, allow, reopens, after };
  if (!first || next.source === "idea") return own;
  // Asking again by the title alone does not take back what was said and allowed before.
  if (first.source === next.source) {
    const again = source === "flag" && detail === "";
    return again ? { ...own, detail: next.detail, allow: [...new Set([...allow, ...(next.allow ?? [])])] } : own;
  }
  return {
    title,
    source,
    detail: detail.includes(next.detail) ? detail : [detail, next.detail].filter(Boolean).join("\n\n"),
    context: next.context ?? context,
    allow: [...new Set([...allow, ...(next.allow ?? [])])],
    after: [...new Set([...after, ...(next.after ?? [])])],
    reopens: [...new Set([...reopens, ...(next.reopens ?? [])])],
  };
}
