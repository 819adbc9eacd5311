import { activeEntries, type Log } from "../../interventions/parse/entry.ts";
import { entriesNamed } from "../../interventions/off-limits/match.ts";

export interface Blocked {
  kind: "blocked";
  entry: string;
  /** Why the session holds that the entry covers the task. */
  why?: string;
}

/** Finds the active entry that a session's `blockedBy` names by its id, a part of its id or its title. */
export function blockNamed(log: Log, reference: string | null | undefined, why?: string): Blocked | undefined {
  if (!reference || isPlaceholder(reference)) return undefined;
  const active = activeEntries(log);
  const entry = entriesNamed(active, reference)[0] ?? active.find(({ id }) => reference.includes(id));
  return entry && { kind: "blocked", entry: entry.id, ...(why && { why }) };
}

/** Models often fill an optional field that does not apply, instead of leaving it out. */
export function isPlaceholder(text: string | null | undefined): boolean {
  return /^(none|null|n\/a|no|false|-|)\.?$/i.test(text?.trim() ?? "");
}
