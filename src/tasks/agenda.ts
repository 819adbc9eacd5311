import type { Project } from "../project/project.ts";
import { activeEntries, type Entry, type Log } from "../interventions/entry.ts";
import { blockerOf } from "../interventions/match.ts";
import type { TaskRecord } from "../journal/state.ts";
import { isFinished } from "./settle.ts";
import { occurrenceOf, taskKey, type Candidate, type Task } from "./task.ts";
import type { View } from "./view.ts";

export interface AgendaItem {
  task: Task;
  /** What the journal has on this occurrence. */
  record: TaskRecord | undefined;
  /** The entry that puts it off-limits. */
  blocker: Entry | undefined;
}

/**
 * Everything there is to do, in order: `first`, work that was cut short, reopened entries, the backlog, issues, ideas.
 * One title is one task, however many sources name it.
 */
export function agenda(project: Project, view: View, first: Candidate[] = [], issues: Candidate[] = []): AgendaItem[] {
  const state = project.journal.state();
  const answered = new Set([...view.history.answered, ...state.answered]);
  const unfinished = Object.values(state.tasks).filter(
    (record) =>
      (record.task.source === "flag" || record.task.source === "idea") &&
      (record.last?.outcome === "interrupted" || record.last?.outcome === "held") &&
      !isFinished(record, view),
  );
  const candidates = [
    ...first,
    ...unfinished.map(({ task }) => task),
    ...reopened(view.log, answered),
    ...view.backlog.filter(({ done }) => !done),
    ...issues.filter(({ reopens = [] }) => !reopens.some((token) => answered.has(token))),
    ...(state.ideation && state.ideation.goal === project.config.goal ? state.ideation.ideas : []),
  ];
  const merged = new Map<string, Candidate>();
  for (const candidate of candidates) {
    const key = taskKey(candidate.title);
    merged.set(key, combine(merged.get(key), candidate));
  }
  const blocker = blockerOf(view.log);
  const active = new Map(activeEntries(view.log).map((entry) => [entry.id, entry]));
  return [...merged].map(([key, candidate]) => {
    const known = state.tasks[key];
    const record = known && !isFinished(known, view) ? known : undefined;
    const latest = Math.max(known?.task.occurrence ?? 0, view.history.landed[key]?.occurrence ?? 0);
    return {
      task: occurrenceOf(candidate, record ? latest : latest + 1),
      record,
      blocker: blocker(candidate.title) ?? active.get(record?.last?.entry ?? ""),
    };
  });
}

function combine(first: Candidate | undefined, next: Candidate): Candidate {
  const { title, detail, source, allow = [], reopens = [], after = [] } = first ?? next;
  if (!first || first.source === next.source || next.source === "idea")
    return { title, detail, source, allow, reopens, after };
  return {
    title,
    source,
    detail: detail.includes(next.detail) ? detail : [detail, next.detail].filter(Boolean).join("\n\n"),
    allow: [...new Set([...allow, ...(next.allow ?? [])])],
    after: [...new Set([...after, ...(next.after ?? [])])],
    reopens: [...new Set([...reopens, ...(next.reopens ?? [])])],
  };
}

/** Of the entries that share a title, the one cleared last decides whether there is work. */
function reopened(log: Log, answered: Set<string>): Candidate[] {
  const cleared = log.entries
    .flatMap((entry) => (entry.cleared ? [{ entry, ...entry.cleared }] : []))
    .sort((a, b) => a.order - b.order);
  return [...new Map(cleared.map((clearing) => [taskKey(clearing.entry.title), clearing])).values()]
    .filter(({ reopen, token }) => reopen && !answered.has(token))
    .map(({ entry, token, date, action }) => ({
      title: entry.title,
      source: "entry",
      reopens: [token],
      detail: [
        `This task was off-limits from ${entry.date} until ${date}, and has now been handed back.`,
        `Why it could not be automated then: ${entry.context}`,
        `What ${entry.actor} did then: ${entry.action}`,
        `How it was cleared: ${action}`,
      ].join("\n"),
    }));
}
