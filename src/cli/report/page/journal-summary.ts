import { readEvents } from "../../../model/journal/read.ts";
import type { Project } from "../../../project/project.ts";
import { MINUTE_MS, wallClock } from "../../../lib/text/time.ts";
import { addToSummary, startSummary, type IterationSummary } from "../iteration-summary.ts";
import { readChange, type ShownChange } from "./changes.ts";

export const MOST_ITERATIONS = 100;

/** What the page shows of the journal's past. */
export interface JournalSummary {
  /** The latest iterations, oldest first. */
  iterations: Map<string, IterationSummary>;
  /** By iteration, once it has ended with a commit. */
  changes: Map<string, ShownChange | undefined>;
  total: number;
  costByDay: Map<string, number>;
}

/** Gives a function that reads what is new in the journal, and returns the chronicle so far. */
export function followJournal({
  root,
  journal: { path },
  config: { timezone: timeZone },
}: Project): () => Promise<JournalSummary> {
  const chronicle: JournalSummary = { iterations: new Map(), changes: new Map(), total: 0, costByDay: new Map() };
  const { iterations: accounts, changes, costByDay } = chronicle;
  const counted = new Map<string, number>();
  let offset = 0;
  let last = { quarter: NaN, day: "" };
  // Every zone's midnight falls on a quarter of an hour, and a year's journal has many events in each.
  const dayOf = (at: number): string => {
    const quarter = Math.floor(at / (15 * MINUTE_MS));
    if (quarter !== last.quarter) last = { quarter, day: wallClock(at, timeZone).slice(0, 10) };
    return last.day;
  };
  return async () => {
    offset = readEvents(path, offset, (event) => {
      const account = accounts.get(event.iteration ?? "");
      if (account) addToSummary(account, event);
      if (event.type === "iteration.started") {
        accounts.set(event.iteration, startSummary(event));
        if (++chronicle.total > MOST_ITERATIONS) accounts.delete(accounts.keys().next().value ?? "");
      }
      if (event.type !== "session.spent" && event.type !== "session.ended") return;
      const day = dayOf(event.at);
      costByDay.set(day, (costByDay.get(day) ?? 0) + event.costUsd - (counted.get(event.session) ?? 0));
      if (event.type === "session.ended") counted.delete(event.session);
      else counted.set(event.session, event.costUsd);
    });
    for (const id of changes.keys()) if (!accounts.has(id)) changes.delete(id);
    for (const [id, { ended }] of [...accounts])
      if (ended?.commit && !changes.has(id)) changes.set(id, await readChange(root, ended.commit));
    return chronicle;
  };
}
