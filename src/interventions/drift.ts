import type { Entry, EntryState } from "./entry.ts";
import type { State } from "../journal/state.ts";
import { DAY_MS } from "../text/time.ts";

const ERRORING_DAYS = 7;
const WAITING_DAYS = 90;

export interface Drift {
  text: string;
  command: string;
}

export function daysSince(day: string, now = Date.now()): number | undefined {
  return day === "" ? undefined : Math.max(0, Math.floor((now - Date.parse(day)) / DAY_MS));
}

/** Says so when an entry is unlikely ever to clear by itself. */
export function driftOf(entry: Entry, state: EntryState, { checks }: State, now = Date.now()): Drift | undefined {
  const { id, proposed, touched } = entry;
  const repin = `loop amend ${id} --check "…"`;
  if (state === "unpinned" && proposed.length > 0) {
    return { text: `unpinned; the agent proposes ${proposed.join(", ")}`, command: `loop amend ${id} --accept` };
  }
  if (state === "unpinned") return { text: "unpinned: no check will ever reopen it", command: `loop resolve ${id}` };
  const last = checks[id];
  const erroring = last?.state === "error" ? Math.floor((now - last.since) / DAY_MS) : 0;
  if (state === "error" && erroring >= ERRORING_DAYS) return { text: `erroring for ${erroring} days`, command: repin };
  const waiting = daysSince(touched, now) ?? 0;
  return state === "waiting" && waiting >= WAITING_DAYS
    ? { text: `waiting for ${waiting} days: is the check still right?`, command: repin }
    : undefined;
}
