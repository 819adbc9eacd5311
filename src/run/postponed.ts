import { deliverSections } from "../interventions/write.ts";
import { withBranchLock } from "../project/advance.ts";
import { requirePosition } from "../project/position.ts";
import type { Project } from "../project/project.ts";
import { boxFor, readPostponedTicks, setPostponedTick } from "../tasks/postponed-ticks.ts";
import { tickTask } from "../tasks/settle.ts";
import { readBacklog } from "../tasks/view.ts";

/** Writes what had to wait for a person's rebase or the like, if that is over. */
export async function deliverPostponed(project: Project): Promise<void> {
  for (const tick of readPostponedTicks(project)) {
    const due = boxFor(tick, await readBacklog(project, await requirePosition(project)));
    if (due && !(await tickTask(project, tick, true))) continue;
    await withBranchLock(project, () => {
      setPostponedTick(project, tick.key);
      return Promise.resolve();
    });
  }
  await deliverSections(project);
}
