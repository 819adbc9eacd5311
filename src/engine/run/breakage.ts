import { isAncestor } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import { entryWithId } from "../../interventions/store/compare-sections.ts";
import { clearEntries } from "../../interventions/store/entries.ts";
import { LOG_FILE } from "../../model/config/paths.ts";
import type { BranchCause } from "../../model/journal/events.ts";
import type { Project } from "../../project/project.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { openClearings } from "../../tasks/sources/cleared-entries.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { judgeBreakage, type BreakageEvidence } from "../../tasks/state/breakage.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { isOver } from "../../tasks/state/state.ts";
import { isRepair, keyOf, REPAIR, type Task } from "../../tasks/state/task.ts";
import { latestGated } from "./last-green.ts";

/** What a look at the gates has found. */
interface Finding extends Pick<BreakageEvidence, "red" | "skipped"> {
  cause?: BranchCause;
  output?: string;
}

/** Notes which gates are red at a commit, and ends all that is left of an earlier breakage. */
export async function recordGates(project: Project, commit: string, finding: Finding): Promise<void> {
  const { red, skipped, cause, output } = finding;
  const { journal } = project;
  const snapshot = await readSnapshot(project);
  const entries = repairEntries(project, snapshot);
  const before = journal.state().breakage;
  const gated = red.length > 0 ? await latestGated(project, snapshot, commit) : undefined;
  const verdict = judgeBreakage(entries, {
    red,
    skipped,
    redBefore: before?.gates,
    ...(await evidenceAt(project, gated, entries)),
  });

  const [context, action] =
    red.length === 0
      ? ["the gates are green again", "saw them pass in a clean clone"]
      : ["the breakage that it is about has ended", "found that the gates are red for a later cause"];
  const clearings = verdict.outdated.map((entry) => ({ entry, reopen: false, context, actor: "loop", action }));
  if (clearings.length > 0) await clearEntries(project, clearings);
  const task = idleRepair(project);
  if (task && verdict.isOver) journal.append({ type: "task.closed", task });
  if (before ?? red.length > 0) journal.append({ type: "branch.gated", commit, red: verdict.gates, cause, output });
}

/** Does the journal or the log hold a repair that nothing has ended? */
export function hasUnfinishedRepair(project: Project, snapshot: Snapshot): boolean {
  return idleRepair(project) !== undefined || repairEntries(project, snapshot).some(({ actor }) => actor === "loop");
}

/** The repair that has begun, unless an iteration is at work on it. */
function idleRepair({ journal }: Project): Task | undefined {
  const { records, open } = tasksIn(journal);
  const record = records[keyOf(REPAIR)];
  const isRunning = Object.values(open).some(({ key }) => key === keyOf(REPAIR));
  return record && !isOver(record.state) && !isRunning ? record.task : undefined;
}

/** The entries that block the repair, or have been cleared and would hand it back. */
function repairEntries({ journal }: Project, snapshot: Snapshot): Entry[] {
  const answered = new Set([...snapshot.history.answered, ...tasksIn(journal).answered]);
  const clearings = openClearings(snapshot, answered).get(keyOf(REPAIR)) ?? [];
  return [
    ...activeEntries(snapshot.log).filter(({ title, ambiguous }) => isRepair({ title }) && !ambiguous),
    ...clearings.map(({ entry }) => entry),
  ];
}

async function evidenceAt(
  project: Project,
  gated: string | undefined,
  entries: Entry[],
): Promise<Pick<BreakageEvidence, "hasGatedSince" | "heldByGated">> {
  if (gated === undefined) return { hasGatedSince: false, heldByGated: [] };
  const redAt = project.journal.state().breakage?.commit;
  const [log] = await fileAt(project.root, LOG_FILE, [gated]);
  return {
    hasGatedSince: redAt !== undefined && redAt !== gated && (await isAncestor(project.root, redAt, gated)),
    heldByGated: entries.map(({ id }) => id).filter((id) => entryWithId(project, log, id)),
  };
}
