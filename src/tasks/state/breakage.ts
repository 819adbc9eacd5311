import type { Entry } from "../../interventions/parse/entry.ts";
import { isRepair } from "./task.ts";

/* A breakage lasts from red until the branch is known green, or until none of the gates that were red is red any more. */

/** What a look at the gates has found, beside what was known before. */
export interface BreakageEvidence {
  /** The gates that are red now. */
  red: string[];
  /** The gates that were not run, because an earlier one was red. */
  skipped: string[];
  /** The gates that have been red throughout the breakage that the journal knows, if it knows one. */
  redBefore?: string[];
  /** A commit that loop gated has landed on top of the commit where they were last seen red. */
  hasGatedSince: boolean;
  /** The ids of the entries that the log already held at the latest commit that loop gated. */
  heldByGated: string[];
}

export interface Verdict {
  /** What the journal has on the repair is about an earlier breakage. */
  isOver: boolean;
  /** The entries that are about an earlier breakage. */
  outdated: Entry[];
  /** The gates that have been red throughout the present breakage. */
  gates: string[];
}

/** `entries` are those that block the repair or would hand it back. */
export function judgeBreakage(
  entries: Entry[],
  { red, skipped, redBefore, hasGatedSince, heldByGated }: BreakageEvidence,
): Verdict {
  const stillRed = redBefore?.filter((gate) => red.includes(gate) || skipped.includes(gate)) ?? red;
  const hasEnded = stillRed.length === 0 || hasGatedSince;
  const outdated = entries.filter((entry) => {
    const isHeld = heldByGated.includes(entry.id);
    if (entry.actor === "loop" || entry.cleared) return hasEnded || isHeld;
    return isHeld && !isStandingRule(entry);
  });
  // A journal that has not followed the breakage knows of its end only from the log.
  const isOver = hasEnded || (redBefore === undefined && outdated.length > 0);
  return { isOver, outdated, gates: hasEnded ? red : stillRed };
}

/** A ban stays, and so does an entry that protects more than the repair. */
function isStandingRule({ verdict, paths, tasks }: Entry): boolean {
  return verdict === "no" || paths.length > 0 || tasks.some((title) => !isRepair({ title }));
}
