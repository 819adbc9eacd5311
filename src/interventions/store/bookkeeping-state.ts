import { LOG_FILE } from "../../model/config/paths.ts";
import { readMessage } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { resolveRef } from "../../adapters/git/refs.ts";
import type { Pull } from "../../adapters/github/pulls.ts";
import {
  readEnded,
  requirePosition,
  saveEnded,
  BOOKKEEPING_BRANCH,
  type Ended,
  BOOKKEEPING_STAND_IN,
} from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { trackingRef } from "../../project/remote.ts";
import { isEntry, parseSectionTexts, pendingSections, type SectionWithText } from "./compare-sections.ts";
import { readOutbox, updateOutbox, type OutboxEdit } from "./outbox-file.ts";
import { hasArrived, SECTIONS } from "./outbox.ts";

/** On a commit of the bookkeeping branch, this trailer names the last merged or closed pull request that it accounts for. */
export const AFTER_TRAILER = "Loop-After: ";

/** What is left of the bookkeeping branch once its pull requests, and what people did to them, are taken into account. */
export interface BookkeepingState {
  /** The sections that this clone has written, or has confirmed with its own checks, and that `branch` lacks. */
  own: OutboxEdit<"proposed">[];
  unpublished: boolean;
  ended?: Ended;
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
  const [standIn, branch, remote] = await Promise.all(
    [BOOKKEEPING_STAND_IN, `refs/heads/${BOOKKEEPING_BRANCH}`, trackingRef(project, BOOKKEEPING_BRANCH)].map((ref) =>
      resolveRef(root, ref),
    ),
  );
  const local = standIn ?? branch;
  const { edits, unpublished } = await readOutbox(project);
  const head = remote ?? local;
  const message = head ? await readMessage(root, head) : "";
  const lastEndedUrl = new RegExp(`^${AFTER_TRAILER}(.+)$`, "m").exec(message)?.[1];
  const endedPull = pulls?.[0]?.state === "open" ? undefined : pulls?.[0];
  const heads = [remote, unpublished ? undefined : local].filter((commit) => commit !== undefined);
  const ended = !pulls
    ? readEnded(project)
    : endedPull && endedPull.html_url !== lastEndedUrl
      ? { heads, merged: Boolean(endedPull.merged_at) }
      : undefined;

  const pending = head ? await pendingSections(project, head, tip) : [];
  const hasEnded = ended && (pulls !== undefined || ended.heads.includes(head ?? ""));
  const carried = !hasEnded ? pending : ended.merged ? [] : pending.filter(isEntry);
  const [log] = await fileAt(root, LOG_FILE, [tip]);
  const isStillPending = (section: OutboxEdit<"proposed">): boolean => {
    const { hash, text, pull } = section;
    if (carried.some((other) => other.hash === hash)) return true;
    if (text === "" || hasArrived(SECTIONS, log, section)) return false;
    if (pull === undefined) return true;
    const reached = pull === "" ? pulls?.[0] : pulls?.find(({ html_url: url }) => url === pull);
    const wasRefused = reached !== undefined && reached.state !== "open" && !reached.merged_at;
    return (wasRefused || !pulls) && parseSectionTexts(project, [text]).every(isEntry);
  };
  const own = edits.filter((edit) => edit.kind === "proposed").filter(isStillPending);
  await saveProposed(project, own, unpublished);
  saveEnded(project, ended);
  return {
    own,
    unpublished,
    ended,
    local,
    remote,
    carried,
    after: pulls?.find(({ state }) => state !== "open")?.html_url ?? lastEndedUrl,
  };
}

/** Hold the branch lock. */
export function saveProposed(project: Project, own: OutboxEdit<"proposed">[], unpublished: boolean): Promise<void> {
  return updateOutbox(project, ({ edits }) => ({
    edits: [...own, ...edits.filter(({ kind }) => kind !== "proposed")],
    unpublished,
  }));
}
