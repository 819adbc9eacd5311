import { activeEntries, type Log } from "../../interventions/parse/entry.ts";
import { entriesNamed } from "../../interventions/off-limits/match.ts";

export interface Blocked {
  kind: "blocked";
  entry: string;
}

/** Finds the active entry that a session's `blockedBy` names by its id, a part of its id or its title. */
export function blockNamed(log: Log, reference: string | null | undefined): Blocked | undefined {
  if (!reference || /^(none|null|n\/a|no)$/i.test(reference.trim())) return undefined;
  const active = activeEntries(log);
  const entry = entriesNamed(active, reference)[0] ?? active.find(({ id }) => reference.includes(id));
  return entry && { kind: "blocked", entry: entry.id };
}
