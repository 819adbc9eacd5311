import { writePostponedSections } from "../../interventions/store/write.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { requirePosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { boxFor, readPostponedTicks, setPostponedTick } from "../../tasks/sources/postponed-ticks.ts";
import { tickTask } from "../../tasks/reconcile/write-ticks.ts";
import { readBacklog } from "../../tasks/sources/read-backlog.ts";

/** Writes the ticks and log sections that were postponed, for example during a person's rebase. */
export async function deliverPostponed(project: Project): Promise<void> {
  for (const tick of readPostponedTicks(project)) {
    const box = boxFor(tick, (await readBacklog(project, await requirePosition(project))).saved);
    if (box && !(await tickTask(project, box, true))) continue;
    await withBranchLock(project, () => {
      setPostponedTick(project, tick.key);
      return Promise.resolve();
    });
  }
  await writePostponedSections(project);
}
