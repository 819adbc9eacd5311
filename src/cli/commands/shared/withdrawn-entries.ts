import type { Entry } from "../../../interventions/parse/entry.ts";
import { UserError } from "../../../lib/text/errors.ts";
import type { Project } from "../../../project/project.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";

/** Gives whether an entry's box is deleted or set aside. Entries can be cleared where no backlog can be read, too. */
export async function readWithdrawn(project: Project): Promise<(entry: Entry) => boolean> {
  const snapshot = await readSnapshot(project).catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
  });
  return snapshot?.isWithdrawn ?? (() => false);
}
