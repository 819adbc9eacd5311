import { keptBranchTip } from "../project/kept.ts";
import { Halt } from "../session/context.ts";
import { parkedWork, requireParked } from "../tasks/parked.ts";
import { readView } from "../tasks/view.ts";
import { UserError } from "../text/errors.ts";
import { boot } from "./boot.ts";
import { iterate } from "./iteration.ts";
import type { Shift } from "./shift.ts";

/** Lands held work on a person's word. The gates run again, and forbidden changes stay forbidden. */
export async function acceptHeld(run: Shift, reference: string | undefined): Promise<void> {
  const { project } = run;
  await boot(run);
  const view = await readView(project);
  const held = parkedWork(project, view).filter(({ kind, branch }) => kind === "held" && branch !== undefined);
  if (held.length === 0) throw new UserError("No work is held.", "`loop status` shows what waits for you.");
  const { record, branch = "" } = requireParked(held, reference, "loop land");
  const commit = await keptBranchTip(project, branch);
  if (!commit)
    throw new UserError(`${branch} has been deleted since the work was held.`, "The next run builds the task anew.");
  const { outcome } = await iterate(run, record.task, 0, view.position.tip, { type: "accepted", commit });
  if (outcome === "interrupted" && run.health?.name === "red")
    throw new Halt(`nothing lands while ${project.branch} is red; \`loop run\` repairs it, and then lands this`, 1);
}
