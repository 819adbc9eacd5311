import { activeEntries, type Entry, type Log } from "../interventions/entry.ts";
import { blockerOf, entriesNamed } from "../interventions/match.ts";
import type { Ending } from "../journal/events.ts";
import type { Task } from "../tasks/task.ts";
import { Ended } from "../session/context.ts";

export function blockedBy({ id }: Entry): Ending {
  return { outcome: "blocked", reason: `off-limits under the log entry ${id}`, entry: id };
}

/** An entry may be written while its task is under way. */
export function endIfOffLimits(log: Log, { title }: Task): void {
  const entry = blockerOf(log)(title);
  if (entry) throw new Ended(blockedBy(entry));
}

/** For a session's `blockedBy`, which may give the id, a part of it or the title. */
export function endIfCovered(log: Log, reference: string | null | undefined): void {
  if (!reference || /^(none|null|n\/a|no)$/i.test(reference.trim())) return;
  const active = activeEntries(log);
  const entry = entriesNamed(active, reference)[0] ?? active.find(({ id }) => reference.includes(id));
  if (entry) throw new Ended(blockedBy(entry));
}
