import { keptBranchTip } from "../project/kept.ts";
import { Halt } from "../session/context.ts";
import { isFinished } from "../tasks/agenda.ts";
import { tasksIn } from "../tasks/records.ts";
import { holdOn, workOf } from "../tasks/state.ts";
import { readView } from "../tasks/view.ts";
import { UserError } from "../text/errors.ts";
import { titleKey } from "../text/text.ts";
import { boot } from "./boot.ts";
import { iterate } from "./iteration.ts";
import type { Shift } from "./shift.ts";

/** Lands held work on a person's word. The gates run again, and forbidden changes stay forbidden. */
export async function acceptHeld(run: Shift, reference: string | undefined): Promise<void> {
  const { project } = run;
  await boot(run);
  const view = await readView(project);
  const held = Object.values(tasksIn(project.journal).records).flatMap((record) => {
    const { task, state } = record;
    const work = workOf(state);
    const hold = isFinished(record, view.history) ? undefined : holdOn(state);
    return hold && work ? [{ task, work, iteration: hold.iteration }] : [];
  });
  const [found, ...others] = held.filter(
    ({ task, work, iteration }) =>
      reference === undefined ||
      [iteration, work.branch, work.commit, task.id].some((name) => name.includes(reference)) ||
      titleKey(task.title).includes(titleKey(reference)),
  );
  if (!found || others.length > 0) {
    if (held.length === 0) throw new UserError("No work is held.", "`loop status` shows what waits for you.");
    const choices = held.map(({ task, iteration }) => `  loop land ${iteration}   # ${task.title}`);
    throw new UserError(
      found ? "That could mean more than one piece of held work." : `No held work matches "${reference}".`,
      `Choose one:\n${choices.join("\n")}`,
    );
  }
  const { branch } = found.work;
  const commit = await keptBranchTip(project, branch);
  if (!commit)
    throw new UserError(`${branch} has been deleted since the work was held.`, "The next run builds the task anew.");
  const { outcome } = await iterate(run, found.task, 0, view.position.tip, { type: "accepted", commit });
  if (outcome === "interrupted" && run.health?.name === "red")
    throw new Halt(`nothing lands while ${project.branch} is red; \`loop run\` repairs it, and then lands this`, 1);
}
