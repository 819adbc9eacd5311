import type { Check } from "../checks/check.ts";

export const MAX_LOG_BYTES = 16 * 1024 * 1024;
export const MAX_SECTION_CHARS = 64_000;
export const MAX_FIELD_CHARS = 8000;

/** Something wrong in the log, for the person who can fix it. */
export interface Problem {
  /** The log's path, with the branch in front where the line is not in the checkout's copy. */
  file: string;
  line: number;
  message: string;
  remedy: string;
  /** Worth a warning, but no fault for `loop lint`. */
  mild?: true;
}

/** The Re-automatable field. */
export interface Trigger {
  verdict: "yes" | "no" | undefined;
  any: boolean;
  checks: Check[];
}

/** One section of the log, as written. */
export interface LogSection extends Trigger {
  date: string;
  title: string;
  context: string;
  actor: string;
  action: string;
  paths: string[];
  tasks: string[];
  /** Checks that the agent suggested, as text. They are never evaluated. */
  proposed: string[];
  id?: string;
  clears?: string;
  amends?: string;
  /** False on a clearing whose task the person has done. */
  reopen: boolean;
  /** On a clearing: the protected paths that its task may change. */
  allow: string[];
  complete: boolean;
  /** Lines count from the section's heading, which is 0. */
  problems: Pick<Problem, "line" | "message" | "remedy">[];
}

export interface Clearing {
  date: string;
  context: string;
  actor: string;
  action: string;
  reopen: boolean;
  allow: string[];
  /** Names this clearing among those of the entry: each is a new occurrence of the task. */
  token: string;
  /** The tokens of other clearings that stand for the same occurrence. */
  aliases: string[];
  /** Rises with each clearing in the log. */
  order: number;
}

/** An intervention, with the sections that amend or clear it folded in. */
export interface Entry extends Omit<LogSection, "id" | "clears" | "amends" | "reopen" | "allow" | "problems"> {
  id: string;
  file: string;
  line: number;
  /** The date of the latest section about it. */
  touched: string;
  /** Another entry has the same id, so neither can be cleared. */
  ambiguous: boolean;
  amended?: true;
  cleared?: Clearing;
  /** Every clearing that it has had, those that a later section superseded too. */
  clearings?: Clearing[];
  /** The hash of a section on the bookkeeping branch in which another clone saw its checks pass. */
  proposedClearing?: string;
}

export interface Log {
  entries: Entry[];
  problems: Problem[];
}

export type EntryState = "waiting" | "error" | "unpinned" | "permanent" | "incomplete" | "ready" | "cleared";

/** The state of an entry that has no checks to evaluate; undefined for one that has. */
export function stateWithoutChecks(entry: Entry): EntryState | undefined {
  if (entry.cleared) return "cleared";
  if (!entry.complete) return "incomplete";
  if (entry.verdict === "no") return "permanent";
  return entry.checks.length === 0 ? "unpinned" : undefined;
}

export function activeEntries({ entries }: Log): Entry[] {
  return entries.filter((entry) => !entry.cleared);
}

export function describeProblem({ file, line, message, remedy }: Problem): string {
  return `${file}:${line}: ${message}. ${remedy}`;
}
