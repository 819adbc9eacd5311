import { Halt } from "../../agent/session/context.ts";
import type { WorkLeft } from "../../model/journal/events.ts";
import type { Candidate } from "../../model/journal/task-types.ts";
import type { Project } from "../../project/project.ts";
import { factsBeforeStart, rulesOf } from "../../tasks/reconcile/facts.ts";
import { outlookOf } from "../../tasks/reconcile/outlook.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { stalledRepair } from "../../tasks/reconcile/stalled-repair.ts";
import { agenda } from "../../tasks/sources/agenda.ts";
import { isWithin } from "../../tasks/sources/parts.ts";
import { tasksIn } from "../../tasks/state/fold.ts";

/* Why a run ends with tasks still open. */

/** Stops the run, with the command that helps, if the branch is red and its repair cannot move. */
export async function haltIfRepairStalled(project: Project): Promise<void> {
  if (!project.journal.state().breakage) return;
  const stalled = await stalledRepair(project, await readSnapshot(project), { offline: false });
  if (!stalled) return;
  const { headline, why, command } = stalled;
  throw new Halt(`${headline}. The repair ${why}${why.endsWith(command) ? "" : `. Next: ${command}`}`, 0);
}

interface Scope {
  issues: Candidate[];
  /** The ids of tasks that the run has nothing more to do for. */
  skip: Set<string>;
  /** The key of the one task that the run was for. */
  within?: string;
}

/** Counts the open tasks. Undefined if a further iteration would have had nothing to take. */
export async function countWorkLeft(
  project: Project,
  { issues, skip, within }: Scope,
): Promise<Omit<WorkLeft, "limit"> | undefined> {
  const snapshot = await readSnapshot(project);
  const items = agenda(tasksIn(project.journal), snapshot, { issues, goal: project.config.goal });
  const factsOf = factsBeforeStart(project, snapshot, items, { offline: true });
  const open = items.filter(({ task }) => within === undefined || isWithin(task, within));
  let ready = 0;
  for (const item of open.filter(({ task }) => !skip.has(task.id)))
    if (outlookOf(item, await factsOf(item), rulesOf(project)).state === "ready") ready++;
  return ready > 0 ? { ready, open: open.length } : undefined;
}
