import { withBranchLock } from "../../project/branch/advance.ts";
import type { WriteResult } from "../../project/bookkeeping/edit-managed-file.ts";
import type { Project } from "../../project/project.ts";
import { readEnded } from "../../project/branch/position.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { clip, count, oneLine } from "../../lib/text/text.ts";
import { today } from "../../lib/text/time.ts";
import type { Entry } from "../parse/entry.ts";
import { defaultId, isDuplicateEscalation } from "../parse/combine-sections.ts";
import { cleanValue, type SectionDraft } from "./format.ts";
import { entryWithId } from "./compare-sections.ts";
import { updateOutbox } from "./outbox-file.ts";
import { readLog, takenIds } from "./read.ts";
import { writeSections } from "./write.ts";

type NewSection = Omit<SectionDraft, "date" | "clears" | "amends">;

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
    let alreadyWritten = false;
    const draftsFor = (log: Buffer | undefined): SectionDraft[] => {
      for (let n = 2; !alreadyWritten; n++) {
        // Another clone may have written it since this one last fetched.
        const existing = taken.has(id) ? undefined : entryWithId(project, log, id);
        if (!taken.has(id) && !existing) return [{ ...draft, id: id === usual ? undefined : id }];
        alreadyWritten = existing !== undefined && (entry.id !== undefined || isDuplicateEscalation(existing, draft));
        if (!alreadyWritten) id = `${usual}-${n}`;
      }
      return [];
    };
    const written = await write(project, draftsFor, `Log an intervention: ${draft.title}`, commit ? undefined : "file");
    project.journal.append({ type: "entry.added", entry: id, title: draft.title });
    return { id, written };
  });
}

interface ClearRequest extends Pick<SectionDraft, "context" | "actor" | "action" | "allow"> {
  entry: Entry;
  reopen: boolean;
  /** Its box is deleted or set aside, so reopening builds nothing. */
  withdrawn?: boolean;
}

/** Appends a clearing for each entry that has not changed since it was read. Gives those that were cleared. */
export function clearEntries(
  project: Project,
  requests: ClearRequest[],
): Promise<{ cleared: Entry[]; written: WriteResult }> {
  return withBranchLock(project, async () => {
    const fingerprint = ({ verdict, any, checks, cleared, ambiguous }: Entry): string =>
      JSON.stringify([verdict, any, checks, cleared?.token, ambiguous]);
    const now = new Map((await readLog(project)).entries.map((entry) => [entry.id, fingerprint(entry)]));
    const unchanged = requests.filter(({ entry }) => now.get(entry.id) === fingerprint(entry));
    const [first] = unchanged;
    if (!first) return { cleared: [], written: "unchanged" };
    const toWrite: ClearRequest[] = [];
    for (const request of unchanged) if (!(await adoptProposed(project, request))) toWrite.push(request);
    const drafts = toWrite.map(({ entry, ...fields }) => ({
      ...dated(project, { ...fields, title: `Cleared: ${clip(entry.title, 300)}`, verdict: "yes" }),
      clears: entry.id,
    }));
    const what =
      unchanged.length === 1 ? `an intervention: ${first.entry.title}` : count(unchanged.length, "intervention");
    const written = drafts.length > 0 ? await write(project, () => drafts, `Clear ${what}`, "branch") : "proposed";
    for (const { entry, reopen, withdrawn } of unchanged) {
      project.journal.append({
        type: "entry.cleared",
        entry: entry.id,
        title: entry.title,
        reopened: reopen,
        ...(withdrawn && { withdrawn }),
      });
    }
    return { cleared: unchanged.map(({ entry }) => entry), written };
  });
}

/** If another clone has already proposed the same clearing, counts it as this clone's own instead of writing it again. */
async function adoptProposed(project: Project, { entry, actor, reopen }: ClearRequest): Promise<boolean> {
  const hash = entry.proposedClearing;
  if (!hash || readEnded(project) || actor !== "loop" || !reopen) return false;
  await updateOutbox(project, ({ edits }) => ({
    edits: [...edits, { kind: "proposed", hash, text: "", pull: "", before: 0 }],
  }));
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
