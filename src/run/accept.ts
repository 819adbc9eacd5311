import type { TaskRecord } from "../journal/state.ts";
import { UserError } from "../text/errors.ts";
import { titleKey } from "../text/text.ts";
import { isFinished } from "../tasks/settle.ts";
import { boot } from "./boot.ts";
import type { Run } from "../session/context.ts";
import { iterate } from "./iteration.ts";
import { keptBranchTip } from "../project/kept.ts";

/** Lands held work on a person's word. The gates run again, and forbidden changes stay forbidden. */
export async function acceptHeld(run: Run, reference: string | undefined): Promise<void> {
  const view = await boot(run);
  const held = Object.values(run.project.journal.state().tasks).filter(
    (record) => record.last?.outcome === "held" && !isFinished(record, view),
  );
  const fits = ({ task, last, work }: TaskRecord): boolean =>
    reference === undefined ||
    [last?.iteration, work?.branch, work?.commit, task.id].some((name) => name?.includes(reference)) ||
    titleKey(task.title).includes(titleKey(reference));
  const [record, ...others] = held.filter(fits);
  if (!record?.work || others.length > 0) {
    if (held.length === 0) throw new UserError("No work is held.", "`loop status` shows what waits for you.");
    const choices = held.map(({ task, last }) => `  loop land ${last?.iteration}   # ${task.title}`);
    throw new UserError(
      record ? "That could mean more than one piece of held work." : `No held work matches "${reference}".`,
      `Choose one:\n${choices.join("\n")}`,
    );
  }
  const { branch } = record.work;
  if (!(await keptBranchTip(run.project, branch))) {
    throw new UserError(`${branch} has been deleted since the work was held.`, "The next run builds the task anew.");
  }
  await iterate(run, { task: record.task, record, blocker: undefined }, 0, view.position.tip, true);
}
