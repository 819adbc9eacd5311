import { changedPaths, editsOf, type Edit } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { listCommits, readMessage } from "../../adapters/git/history.ts";
import { resolveCommit } from "../../adapters/git/refs.ts";
import { LESSONS_FILE } from "../../model/config/paths.ts";
import type { Revision, TrackedBox } from "./boxes.ts";
import { addRevert, type History } from "./history.ts";

/* Which commits take the loop's work back: those that say so, and those that undo it and its tick under another message. */

export const REVERT_TEXT = "This reverts commit ";

const STATED_REVERT = /^[ \t]*This reverts commit ([0-9a-f]{7,64})(, reversing)?/gm;
const SAYS_REVERT = /^[ \t]*This reverts commit [0-9a-f]{7}|^[ \t]*Revert "|^Reverts \S*#\d/m;
/** Whoever deletes more ticked boxes than this at once is tidying up. */
const MAX_DELETED = 10;

export async function noteStatedReverts(
  root: string,
  history: History,
  { commit, message }: { commit: string; message: string },
): Promise<void> {
  if (Object.keys(history.own).length === 0) return;
  for (const [, named = "", ofMerge] of message.matchAll(STATED_REVERT)) {
    const merged = ofMerge ? await unlessGitFails(listCommits(root, `${named}^..${named}`)) : undefined;
    for (const target of merged ?? [(await resolveCommit(root, named)) ?? named]) addRevert(history, commit, target);
  }
}

/** Looks at the ticked boxes that `revision` has just unticked or deleted. `neighbours` are the commits on either side. */
export async function noteRevertsByContent(
  repository: { root: string; files: string[] },
  history: History,
  revision: Extract<Revision, { from: "branch" }>,
  neighbours: string[],
): Promise<void> {
  const { commit } = revision;
  const undoesWorkOf = async ({ landings, ticked }: Pick<TrackedBox, "landings" | "ticked">): Promise<boolean> => {
    const work = [...landings, ...(ticked?.from === "branch" ? [ticked] : [])].map((made) => made.commit);
    for (const made of new Set(work)) if (await undoes(repository, made, commit, neighbours)) return true;
    return false;
  };
  const noteRevertOf = ({ landings }: Pick<TrackedBox, "landings">): void => {
    for (const made of landings)
      if (history.own[made.commit] && !history.reverted[made.commit]) addRevert(history, commit, made.commit);
  };

  const unticked = history.boxes.flatMap((box) => (box.added === revision && box.unticked) || []);
  const saysRevert = unticked.length > 0 && SAYS_REVERT.test(await readMessage(repository.root, commit));
  for (const earlier of unticked) {
    if (!saysRevert && !(await undoesWorkOf(earlier))) continue;
    earlier.revert = commit;
    noteRevertOf(earlier);
  }
  const deleted = history.ended.filter((box) => box.ended === revision && box.ticked && box.landings.length > 0);
  for (const box of deleted.length > MAX_DELETED ? [] : deleted) if (await undoesWorkOf(box)) noteRevertOf(box);
}

async function undoes(
  { root, files }: { root: string; files: string[] },
  made: string,
  commit: string,
  neighbours: string[],
): Promise<boolean> {
  const changed = (await unlessGitFails(changedPaths(root, `${made}^`, made))) ?? [];
  const code = new Set(changed.filter((path) => !files.includes(path) && path !== LESSONS_FILE));
  // Where the tick was a commit of its own, so is its revert, and the revert of the work stands beside it.
  const suspects = changed.some((path) => files.includes(path)) ? [commit] : [commit, ...neighbours];
  for (const suspect of code.size > 0 ? suspects : []) {
    const touched = (await unlessGitFails(changedPaths(root, `${suspect}^`, suspect))) ?? [];
    if (!touched.some((path) => code.has(path))) continue;
    const inverse = (await editsOf(root, made, `${made}^`)).filter(({ path }) => code.has(path));
    if (isMostlyAmong(inverse, withoutMoves(await editsOf(root, `${suspect}^`, suspect)))) return true;
  }
  return false;
}

/** Most, not all: a conflict may have been resolved on the way. */
function isMostlyAmong(wanted: Edit[], made: Edit[]): boolean {
  const found = new Set(made.map(({ path, text }) => `${path}\0${text}`));
  return wanted.filter(({ path, text }) => found.has(`${path}\0${text}`)).length * 2 > wanted.length;
}

/** A line that leaves one file and enters another has been moved, and not taken back. */
function withoutMoves(edits: Edit[]): Edit[] {
  const addedTo = new Map(
    edits.flatMap(({ path, text }) => (text.startsWith("+") ? [[text.slice(1).trim(), path]] : [])),
  );
  const isMoved = ({ path, text }: Edit): boolean =>
    text.startsWith("-") && (addedTo.get(text.slice(1).trim()) ?? path) !== path;
  const emptied = new Set(edits.filter(isMoved).map(({ path }) => path));
  // What git says of such a file as a whole, such as that it is deleted, is part of the move.
  return edits.filter((edit) => !isMoved(edit) && (/^[+-]/.test(edit.text) || !emptied.has(edit.path)));
}
