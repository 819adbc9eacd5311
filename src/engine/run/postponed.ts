import { readOutbox } from "../../interventions/store/outbox-file.ts";
import { deliverSections } from "../../interventions/store/write.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import type { Project } from "../../project/project.ts";
import { deliverTicks } from "../../tasks/reconcile/write-ticks.ts";

/** Writes the ticks and log sections that were postponed, for example during a person's rebase. */
export async function deliverPostponed(project: Project): Promise<void> {
  if ((await readOutbox(project)).edits.length === 0) return;
  await withBranchLock(project, async () => {
    await deliverTicks(project);
    await deliverSections(project);
  });
}
