import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import { Halt } from "../../agent/session/context.ts";
import { stoppedTasks, requireStoppedTask } from "../../tasks/owner/stopped-tasks.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { currentOutage } from "../../tasks/reconcile/outage.ts";
import { UserError } from "../../lib/text/errors.ts";
import { startUp } from "./startup.ts";
import { runIteration } from "./run-iteration.ts";
import type { RunContext } from "./context.ts";
import { openItem } from "../../tasks/sources/backlog.ts";
import { isReworded } from "../../tasks/state/record.ts";

/** Lands held work that a person has approved. The gates run again, and forbidden changes stay forbidden. */
export async function landHeldWork(run: RunContext, reference: string | undefined): Promise<void> {
  const { project } = run;
  await startUp(run);
  const snapshot = await readSnapshot(project);
  const held = stoppedTasks(project, snapshot).filter(({ kind, branch }) => kind === "held" && branch !== undefined);
  if (held.length === 0) throw new UserError("No work is held.", "`loop status` shows what waits for you.");
  const { record, title, branch = "" } = requireStoppedTask(held, reference, "loop land");
  const commit = await keptBranchTip(project, branch);
  if (!commit)
    throw new UserError(`${branch} has been deleted since the work was held.`, "The next run builds the task anew.");
  const item = openItem(snapshot.backlog, record.task.key);
  if (item && isReworded(record, item))
    throw new UserError(
      `"${title}" has changed in the backlog since this work was built, so the work does not land as it is.`,
      "It is kept, and `loop run` revises it for the new text.",
    );
  const task = item
    ? { ...record.task, title: item.title, parent: item.parent, grandparent: item.grandparent, box: item.box }
    : record.task;
  const { outcome } = await runIteration(run, task, 0, snapshot.position.tip, { type: "accepted", commit });
  if (outcome !== "interrupted" || run.health?.name !== "red") return;
  const outage = currentOutage(project);
  if (outage) throw new Halt(outage.reason);
  throw new Halt(`nothing lands while ${project.branch} is red; \`loop run\` repairs it, and then lands this`, 1);
}
