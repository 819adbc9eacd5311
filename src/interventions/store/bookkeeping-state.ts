import { LOG_FILE } from "../../model/config/paths.ts";
import { isAncestor, readMessage } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { resolveRef } from "../../adapters/git/refs.ts";
import type { Pull } from "../../adapters/github/pulls.ts";
import { requirePosition, BOOKKEEPING_BRANCH } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { trackingRef } from "../../project/remote.ts";
import {
  readBookkeepingNotes,
  saveBookkeepingNotes,
  type OwnSection,
  type BookkeepingNotes,
} from "../../project/branch/bookkeeping-notes.ts";
import {
  sectionsAddedTo,
  isEntry,
  parseSectionTexts,
  pendingSections,
  type SectionWithText,
} from "./compare-sections.ts";

/** On a commit of the bookkeeping branch, this trailer names the last merged or closed pull request that it accounts for. */
export const AFTER_TRAILER = "Loop-After: ";

/** What is left of the bookkeeping branch once its pull requests, and what people did to them, are taken into account. */
export interface BookkeepingState {
  notes: BookkeepingNotes;
  /** The heads as they are, merged or not. */
  local?: string;
  remote?: string;
  /** The branch's sections that are still to be merged. */
  carried: SectionWithText[];
  /** The value for the next commit's trailer. */
  after?: string;
}

/**
 * A merged pull request has brought all that it ever will, in whatever form. A closed one has refused its clearings
 * and amendments; its entries stay in force. `pulls` are undefined where GitHub cannot be asked. Hold the branch lock.
 */
export async function readBookkeepingState(project: Project, pulls: Pull[] | undefined): Promise<BookkeepingState> {
  const { root } = project;
  const { tip } = await requirePosition(project);
  const [local, remote] = await Promise.all(
    [`refs/heads/${BOOKKEEPING_BRANCH}`, trackingRef(project, BOOKKEEPING_BRANCH)].map((ref) => resolveRef(root, ref)),
  );
  const before =
    readBookkeepingNotes(project) ?? (await notesFromFirstRelease(project, { tip, local, remote }, pulls?.[0]));
  const head = remote ?? local;
  const message = head ? await readMessage(root, head) : "";
  const lastEndedUrl = new RegExp(`^${AFTER_TRAILER}(.+)$`, "m").exec(message)?.[1];
  const endedPull = pulls?.[0]?.state === "open" ? undefined : pulls?.[0];
  const heads = [remote, before.unpublished ? undefined : local].filter((commit) => commit !== undefined);
  const ended = !pulls
    ? before.ended
    : endedPull && endedPull.html_url !== lastEndedUrl
      ? { heads, merged: Boolean(endedPull.merged_at) }
      : undefined;

  const pending = head ? await pendingSections(project, head, tip) : [];
  const hasEnded = ended && (pulls !== undefined || ended.heads.includes(head ?? ""));
  const carried = !hasEnded ? pending : ended.merged ? [] : pending.filter(isEntry);
  const [log] = await fileAt(root, LOG_FILE, [tip]);
  const isStillPending = ({ hash, text, pull }: OwnSection): boolean => {
    if (pull === undefined || carried.some((section) => section.hash === hash)) return true;
    const reached = pulls?.find(({ html_url: url }) => url === pull);
    const wasRefused = reached !== undefined && reached.state !== "open" && !reached.merged_at;
    const isLacking = sectionsAddedTo(project, log, Buffer.from(text)).length > 0;
    return isLacking && (wasRefused || !pulls) && parseSectionTexts(project, [text]).every(isEntry);
  };
  const notes = { ...before, own: before.own.filter(isStillPending), ended };
  saveBookkeepingNotes(project, notes);
  return {
    notes,
    local,
    remote,
    carried,
    after: pulls?.find(({ state }) => state !== "open")?.html_url ?? lastEndedUrl,
  };
}

/** The first release kept no notes, and treated every section on the local branch as this clone's own. */
async function notesFromFirstRelease(
  project: Project,
  { tip, local, remote }: { tip: string; local?: string; remote?: string },
  latest: Pull | undefined,
): Promise<BookkeepingNotes> {
  if (!local) return { own: [], unpublished: false };
  const { logProposed } = project.journal.state();
  const unpublished = logProposed !== local && !(remote && (await isAncestor(project.root, local, remote)));
  const written = (await pendingSections(project, local, tip)).filter((section) => logProposed ?? isEntry(section));
  const pull = unpublished ? undefined : latest?.html_url;
  return { own: written.map(({ hash, text }) => ({ hash, text, pull })), unpublished };
}
