import { changedPaths, editsOf, type Edit } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { LESSONS_FILE } from "../../model/config/paths.ts";

/** Does `commit` undo the code that `made` changed? `files` are the backlog's, and `neighbours` the commits on either side. */
export async function undoes(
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
