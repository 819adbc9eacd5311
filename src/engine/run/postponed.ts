import { deliverSections } from "../../interventions/store/write.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { requirePosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { boxFor, readPostponedTicks, setPostponedTick } from "../../tasks/sources/postponed-ticks.ts";
import { tickTask } from "../../tasks/reconcile/reconcile.ts";
import { readBacklog } from "../../tasks/sources/snapshot.ts";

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
