import { readEvents } from "../../../model/journal/read.ts";
import type { Project } from "../../../project/project.ts";
import { MINUTE_MS, wallClock } from "../../../lib/text/time.ts";
import { addToSummary, startSummary, type IterationSummary } from "../iteration-summary.ts";
import { readChange, type ShownChange } from "./changes.ts";

const MAX_ITERATIONS = 100;

/** What the page shows of the journal's past. */
export interface JournalSummary {
  /** The latest iterations, oldest first. */
  iterations: Map<string, IterationSummary>;
  /** By iteration, once it has ended with a commit. */
  changes: Map<string, ShownChange | undefined>;
  total: number;
  costByDay: Map<string, number>;
}

/** Gives a function that reads what is new in the journal, and returns the summary so far. */
export function followJournal({
  root,
  journal: { path },
  config: { timezone: timeZone },
}: Project): () => Promise<JournalSummary> {
  const summary: JournalSummary = { iterations: new Map(), changes: new Map(), total: 0, costByDay: new Map() };
  const { iterations, changes, costByDay } = summary;
  const costBySession = new Map<string, number>();
  let offset = 0;
  let last = { quarter: NaN, day: "" };
  // Formatting a date is slow. Midnight falls on a quarter of an hour in every zone, so one result serves a whole quarter.
  const dayOf = (at: number): string => {
    const quarter = Math.floor(at / (15 * MINUTE_MS));
    if (quarter !== last.quarter) last = { quarter, day: wallClock(at, timeZone).slice(0, 10) };
    return last.day;
  };
  return async () => {
    offset = readEvents(path, offset, (event) => {
      const iteration = iterations.get(event.iteration ?? "");
      if (iteration) addToSummary(iteration, event);
      if (event.type === "iteration.started") {
        iterations.set(event.iteration, startSummary(event));
        if (++summary.total > MAX_ITERATIONS) iterations.delete(iterations.keys().next().value ?? "");
      }
      if (event.type !== "session.spent" && event.type !== "session.ended") return;
      const day = dayOf(event.at);
      costByDay.set(day, (costByDay.get(day) ?? 0) + event.costUsd - (costBySession.get(event.session) ?? 0));
      if (event.type === "session.ended") costBySession.delete(event.session);
      else costBySession.set(event.session, event.costUsd);
    });
    for (const id of changes.keys()) if (!iterations.has(id)) changes.delete(id);
    for (const [id, { ended }] of [...iterations])
      if (ended?.commit && !changes.has(id)) changes.set(id, await readChange(root, ended.commit));
    return summary;
  };
}
