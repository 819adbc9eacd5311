import type { Project } from "../../project/project.ts";
import { appendText, copiesIn, orHeader } from "./log-file.ts";
import { readOutbox, updateOutbox, type OutboxEdit } from "./outbox-file.ts";

/** What one kind of edit does to its file. */
export interface EditKind<Kind extends OutboxEdit, File> {
  is: (edit: OutboxEdit) => edit is Kind;
  /** A number that rises by one when the edit is made. */
  progress: (file: File, edit: Omit<Kind, "before">) => number;
  apply: (file: File, edit: Kind) => File;
}

export const SECTIONS = {
  is: (edit: OutboxEdit) => edit.kind === "section",
  progress: (log: Buffer | undefined, { text }: { text: string }): number => copiesIn(log, text),
  apply: (log: Buffer | undefined, { text }: { text: string }): Buffer | undefined => appendText(orHeader(log), text),
};

/** The file itself tells, so an edit is made once even if a process dies before it has taken it out of the outbox. */
export function hasArrived<Named, File>(
  { progress }: { progress: (file: File, edit: Named) => number },
  file: File,
  edit: Named & { before: number },
): boolean {
  return progress(file, edit) > edit.before;
}

/** The file as it will be once these edits have arrived. */
export function withEdits<Kind extends OutboxEdit, File>(
  kind: EditKind<Kind, File>,
  file: File,
  edits: OutboxEdit[],
): File {
  return edits.filter(kind.is).reduce((sum, edit) => (hasArrived(kind, sum, edit) ? sum : kind.apply(sum, edit)), file);
}

/** Puts an edit behind those that wait. Hold the branch lock. */
export function postpone<Kind extends OutboxEdit, File>(
  project: Project,
  kind: EditKind<Kind, File>,
  file: File,
  edit: Omit<Kind, "before">,
): Promise<void> {
  return updateOutbox(project, ({ edits }) => ({
    edits: [...edits, { ...edit, before: kind.progress(withEdits(kind, file, edits), edit) } as Kind],
  }));
}

/** Writes the edits of one kind in order, until `write` gives false. True if none is left. Hold the branch lock. */
export async function deliver<Kind extends OutboxEdit, File>(
  project: Project,
  kind: EditKind<Kind, File>,
  read: (project: Project) => Promise<File>,
  write: (edit: Kind, file: File) => Promise<boolean>,
): Promise<boolean> {
  for (const edit of (await readOutbox(project)).edits.filter(kind.is)) {
    const file = await read(project);
    if (!hasArrived(kind, file, edit) && !(await write(edit, file))) return false;
    await updateOutbox(project, ({ edits }) => ({ edits: edits.toSpliced(edits.findIndex(kind.is), 1) }));
  }
  return true;
}
