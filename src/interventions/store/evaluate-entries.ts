import type { CheckResult } from "../../model/journal/events.ts";
import { findPosition } from "../../project/branch/position.ts";
import { scheduledVariables, type Project } from "../../project/project.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import type { Check } from "../checks/check.ts";
import { describeCheck } from "../checks/describe.ts";
import { evaluateChecks } from "../checks/evaluate.ts";
import {
  MAX_FIELD_CHARS,
  stateWithoutChecks,
  type Entry,
  type EntryState,
  type Log,
  type Trigger,
} from "../parse/entry.ts";
import { clearEntries } from "./entries.ts";

export interface EntryStatus {
  entry: Entry;
  state: EntryState;
  /** One for each of the entry's checks; none where they were not evaluated. */
  results: CheckResult[];
}

/** `runsNext`: this process would start the next session itself, so its own variables count. */
export async function evaluateProjectChecks(
  project: Project,
  checks: Check[],
  runsNext = false,
): Promise<CheckResult[]> {
  const tip = checks.some(({ kind }) => kind === "file") ? (await findPosition(project))?.tip : undefined;
  return evaluateChecks(
    { ...project, next: { tip, scheduled: runsNext ? undefined : scheduledVariables(project) } },
    checks,
  );
}

/** Evaluates the checks of every entry that waits on some. Writes nothing. */
export async function evaluateEntries(project: Project, { entries }: Log, runsNext = false): Promise<EntryStatus[]> {
  const pending = entries.filter((entry) => !stateWithoutChecks(entry)).flatMap(({ checks }) => checks);
  const all = await evaluateProjectChecks(project, pending, runsNext);
  let taken = 0;
  return entries.map((entry) => {
    const knownState = stateWithoutChecks(entry);
    if (knownState) return { entry, state: knownState, results: [] };
    const results = all.slice(taken, (taken += entry.checks.length));
    return { entry, results, state: entry.ambiguous ? "error" : stateAfter(entry, results) };
  });
}

export function stateAfter({ any }: Pick<Trigger, "any">, results: CheckResult[]): "ready" | "error" | "waiting" {
  // An entry with a check that cannot be read is not understood, so even "any of" does not clear it.
  if (results.some(({ kind }) => kind === "invalid")) return "error";
  if (any ? results.some(({ passed }) => passed) : results.every(({ passed }) => passed)) return "ready";
  return results.some(({ error }) => error) ? "error" : "waiting";
}

/** Clears the entries that are ready, and notes in the journal each result that differs from the last. */
export async function recordEvaluation(
  project: Project,
  statuses: EntryStatus[],
  isWithdrawn: (entry: Entry) => boolean,
): Promise<EntryStatus[]> {
  const { checks: before } = project.journal.state();
  for (const { entry, state, results } of statuses) {
    const last = before[entry.id];
    if (results.length === 0 || JSON.stringify([last?.state, last?.checks]) === JSON.stringify([state, results]))
      continue;
    project.journal.append({ type: "entry.checked", entry: entry.id, state, checks: results });
  }
  const ready = statuses.filter(({ state }) => state === "ready");
  if (ready.length === 0) return statuses;
  const { cleared } = await clearEntries(
    project,
    ready.map((status) => ({
      entry: status.entry,
      context: `the checks pinned on ${status.entry.touched} now pass`,
      actor: "loop",
      action: evidence(status),
      reopen: true,
      withdrawn: isWithdrawn(status.entry),
    })),
  );
  const done = new Set(cleared);
  return statuses.map((status) => (done.has(status.entry) ? { ...status, state: "cleared" } : status));
}

function evidence({ entry, results }: EntryStatus): string {
  const seen = entry.checks.flatMap((check, at) =>
    results[at]?.passed ? [`${clip(oneLine(describeCheck(check)), 300)} → ${results[at].detail}`] : [],
  );
  return clip(`reopened the task. Evidence: ${seen.join("; ")}`, MAX_FIELD_CHARS / 2);
}
