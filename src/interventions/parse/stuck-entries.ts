import type { RunState } from "../../model/journal/run-state.ts";
import { shellQuote } from "../../lib/text/text.ts";
import { DAY_MS } from "../../lib/text/time.ts";
import type { Check } from "../checks/check.ts";
import { describeCheck } from "../checks/describe.ts";
import type { Entry, EntryState } from "./entry.ts";

const ERRORING_DAYS = 7;
const WAITING_DAYS = 90;

interface StuckEntry {
  text: string;
  command: string;
}

export function daysSince(day: string, now = Date.now()): number | undefined {
  return day === "" ? undefined : Math.max(0, Math.floor((now - Date.parse(day)) / DAY_MS));
}

/** Says so when an entry is unlikely ever to clear by itself. */
export function whyStuck(
  entry: Entry,
  state: EntryState,
  { checks }: RunState,
  now = Date.now(),
): StuckEntry | undefined {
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

/** The command that pins what an entry's unreadable checks most likely mean, beside its other checks. */
export function suggestedAmendCommand({ id, checks, any }: Pick<Entry, "id" | "checks" | "any">): string | undefined {
  const meant = checks.map((check) => (check.kind === "invalid" ? check.meant : check));
  if (!checks.some(({ kind }) => kind === "invalid") || !meant.every((check) => check !== undefined)) return undefined;
  // On one line, a comment in the query would swallow what follows it.
  const inOneLine = (check: Check): Check =>
    check.kind === "sql"
      ? { ...check, query: check.query.replace(/('[^']*')|\s*(?:--.*)?\n\s*/g, (_, text?: string) => text ?? " ") }
      : check;
  const flags = meant.map((check) => `--check ${shellQuote(describeCheck(inOneLine(check)))}`);
  return ["loop amend", shellQuote(id), ...flags, ...(any ? ["--any"] : [])].join(" ");
}
