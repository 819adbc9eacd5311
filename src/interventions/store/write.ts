import { LOG_FILE } from "../../model/config/paths.ts";
import {
  editManagedFile,
  type ManagedFileEdit,
  type WriteResult,
} from "../../project/bookkeeping/edit-managed-file.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../lib/text/errors.ts";
import { appendSections, sectionsText } from "./append.ts";
import type { SectionDraft } from "./format.ts";
import { committedLog } from "./log-file.ts";
import { deliver, hasArrived, postpone, SECTIONS } from "./outbox.ts";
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
  if (await deliverSections(project)) {
    const edit = (log: Buffer | undefined): Buffer | undefined => {
      const drafts = draftsFor(log);
      return drafts.length > 0 ? appendSections(log, drafts, labels) : undefined;
    };
    const written = await editLog(project, { subject, edit, only });
    if (written !== "postponed") return written;
  }
  const text = sectionsText(draftsFor(undefined), labels);
  await postpone(project, SECTIONS, await committedLog(project), {
    kind: "section",
    subject,
    text,
    only: only ?? "branch",
  });
  return "postponed";
}

/** True when no section waits any more. Hold the branch lock. */
export function deliverSections(project: Project): Promise<boolean> {
  return deliver(project, SECTIONS, committedLog, async (section) => {
    const edit = (log: Buffer | undefined): Buffer | undefined =>
      hasArrived(SECTIONS, log, section) ? undefined : SECTIONS.apply(log, section);
    try {
      return (await editLog(project, { ...section, edit })) !== "postponed";
    } catch (error) {
      // `branch` cannot be updated yet. The section is in force meanwhile.
      if (error instanceof UserError) return false;
      throw error;
    }
  });
}

function editLog(project: Project, change: Pick<ManagedFileEdit, "subject" | "edit" | "only">): Promise<WriteResult> {
  return editManagedFile(project, {
    ...change,
    path: LOG_FILE,
    propose: (worded) => proposeEdit(project, worded),
  });
}
