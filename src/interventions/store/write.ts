import { LOG_FILE } from "../../model/config/paths.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import {
  editManagedFile,
  type ManagedFileEdit,
  type WriteResult,
} from "../../project/bookkeeping/edit-managed-file.ts";
import { findPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../lib/text/errors.ts";
import { appendSections, sectionsText } from "./append.ts";
import type { SectionDraft } from "./format.ts";
import { appendOnce, copiesIn, readPostponed, savePostponed, withPostponed } from "./postponed.ts";
import { proposeEdit } from "./bookkeeping-branch.ts";

/**
 * Appends sections to the log, or postpones them while git is in the middle of something. `draftsFor` is asked again
 * whenever another clone has been quicker. Hold the branch lock.
 */
export async function writeSections(
  project: Project,
  draftsFor: (log: Buffer | undefined) => SectionDraft[],
  subject: string,
  only?: ManagedFileEdit["only"],
): Promise<WriteResult> {
  const { labels } = project.config;
  // Order matters between an entry, its amendments and its clearing, so nothing overtakes what still waits.
  if (await deliver(project)) {
    const edit = (log: Buffer | undefined): Buffer | undefined => {
      const drafts = draftsFor(log);
      return drafts.length > 0 ? appendSections(log, drafts, labels) : undefined;
    };
    const written = await editLog(project, { subject, edit, only });
    if (written !== "postponed") return written;
  }
  const waiting = readPostponed(project);
  const text = sectionsText(draftsFor(undefined), labels);
  const copiesBefore = copiesIn(withPostponed(await committedLog(project), waiting), text);
  savePostponed(project, [...waiting, { subject, text, copiesBefore, only: only ?? "branch" }]);
  return "postponed";
}

/** Writes the postponed sections to the log, if it can take them by now. */
export async function writePostponedSections(project: Project): Promise<void> {
  if (readPostponed(project).length > 0) await withBranchLock(project, () => deliver(project));
}

/** True when nothing waits any more. */
async function deliver(project: Project): Promise<boolean> {
  const waiting = readPostponed(project);
  for (const [at, section] of waiting.entries()) {
    const edit = (log: Buffer | undefined): Buffer | undefined => appendOnce(log, section);
    try {
      // A process may have died between writing a section and removing it from the list.
      const arrived = !edit(await committedLog(project));
      if (!arrived && (await editLog(project, { ...section, edit })) === "postponed") return false;
    } catch (error) {
      // `branch` cannot be updated yet. The section is in force meanwhile.
      if (error instanceof UserError) return false;
      throw error;
    }
    savePostponed(project, waiting.slice(at + 1));
  }
  return true;
}

function editLog(project: Project, change: Pick<ManagedFileEdit, "subject" | "edit" | "only">): Promise<WriteResult> {
  return editManagedFile(project, {
    ...change,
    path: LOG_FILE,
    propose: (worded) => proposeEdit(project, worded),
  });
}

async function committedLog(project: Project): Promise<Buffer | undefined> {
  const position = await findPosition(project);
  return position && (await fileAt(project.root, LOG_FILE, [position.tip]))[0];
}
