import { withBranchLock } from "../../project/branch/advance.ts";
import type { WriteResult } from "../../project/bookkeeping/edit-managed-file.ts";
import type { Project } from "../../project/project.ts";
import { readBookkeepingNotes, saveBookkeepingNotes } from "../../project/branch/bookkeeping-notes.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { clip, count, oneLine } from "../../lib/text/text.ts";
import { today } from "../../lib/text/time.ts";
import type { Entry } from "../parse/entry.ts";
import { defaultId, isDuplicateEscalation } from "../parse/combine-sections.ts";
import { cleanValue, type SectionDraft } from "./format.ts";
import { entryWithId } from "./compare-sections.ts";
import { readLog, takenIds } from "./read.ts";
import { writeSections } from "./write.ts";

export type NewSection = Omit<SectionDraft, "date" | "clears" | "amends">;

/** Appends a new entry, under an id that no other has. One that brings its own id is written once. */
export function addEntry(
  project: Project,
  entry: NewSection,
  commit = true,
): Promise<{ id: string; written: WriteResult }> {
  return withBranchLock(project, async () => {
    const draft = dated(project, entry);
    const taken = await takenIds(project);
    const usual = defaultId(draft);
    if (entry.id !== undefined && taken.has(entry.id)) return { id: entry.id, written: "unchanged" };
    let id = entry.id ?? usual;
    let isThere = false;
    const draftsFor = (log: Buffer | undefined): SectionDraft[] => {
      for (let n = 2; !isThere; n++) {
        // Another clone may have written it since this one last fetched.
        const holder = taken.has(id) ? undefined : entryWithId(project, log, id);
        if (!taken.has(id) && !holder) return [{ ...draft, id: id === usual ? undefined : id }];
        isThere = holder !== undefined && (entry.id !== undefined || isDuplicateEscalation(holder, draft));
        if (!isThere) id = `${usual}-${n}`;
      }
      return [];
    };
    const written = await write(project, draftsFor, `Log an intervention: ${draft.title}`, commit ? undefined : "file");
    project.journal.append({ type: "entry.added", entry: id, title: draft.title });
    return { id, written };
  });
}

export interface ClearRequest extends Pick<SectionDraft, "context" | "actor" | "action" | "allow"> {
  entry: Entry;
  reopen: boolean;
}

/** Appends a clearing for each entry that still stands as it was read. Gives those that were cleared. */
export function clearEntries(
  project: Project,
  clearances: ClearRequest[],
): Promise<{ cleared: Entry[]; written: WriteResult }> {
  return withBranchLock(project, async () => {
    const standing = ({ verdict, any, checks, cleared, ambiguous }: Entry): string =>
      JSON.stringify([verdict, any, checks, cleared?.token, ambiguous]);
    const now = new Map((await readLog(project)).entries.map((entry) => [entry.id, standing(entry)]));
    const due = clearances.filter(({ entry }) => now.get(entry.id) === standing(entry));
    const [first] = due;
    if (!first) return { cleared: [], written: "unchanged" };
    const drafts = due
      .filter((clearance) => !adoptProposed(project, clearance))
      .map(({ entry, ...fields }) => ({
        ...dated(project, { ...fields, title: `Cleared: ${clip(entry.title, 300)}`, verdict: "yes" }),
        clears: entry.id,
      }));
    const what = due.length === 1 ? `an intervention: ${first.entry.title}` : count(due.length, "intervention");
    const written = drafts.length > 0 ? await write(project, () => drafts, `Clear ${what}`, "branch") : "proposed";
    for (const { entry, reopen } of due) {
      project.journal.append({ type: "entry.cleared", entry: entry.id, title: entry.title, reopened: reopen });
    }
    return { cleared: due.map(({ entry }) => entry), written };
  });
}

/** Another clone has proposed the very clearing that this one has now seen to be due. It counts here too, and is not written again. */
function adoptProposed(project: Project, { entry: { proposedClearing }, actor, reopen }: ClearRequest): boolean {
  const notes = readBookkeepingNotes(project);
  if (!proposedClearing || !notes || notes.ended || actor !== "loop" || !reopen) return false;
  saveBookkeepingNotes(project, { ...notes, own: [...notes.own, { hash: proposedClearing, text: "", pull: "" }] });
  return true;
}

export function amendEntry(project: Project, entry: Entry, change: Omit<NewSection, "title">): Promise<WriteResult> {
  const draft = { ...dated(project, { ...change, title: `Amended: ${clip(entry.title, 300)}` }), amends: entry.id };
  return withBranchLock(project, () =>
    write(project, () => [draft], `Amend an intervention: ${entry.title}`, "branch"),
  );
}

function dated(project: Project, section: NewSection): SectionDraft {
  const safe = (text = ""): string => hideCredentials(cleanValue(text));
  return {
    ...section,
    date: today(project.config.timezone),
    title: oneLine(safe(section.title)),
    context: safe(section.context),
    actor: safe(section.actor),
    action: safe(section.action),
    when: safe(section.when),
    proposed: safe(section.proposed),
  };
}

function write(
  project: Project,
  draftsFor: (log: Buffer | undefined) => SectionDraft[],
  subject: string,
  only?: "branch" | "file",
): Promise<WriteResult> {
  return writeSections(project, draftsFor, clip(oneLine(subject), 100), only);
}
