import { pathsByCommit, readMessages } from "../../adapters/git/history.ts";
import { clip, titleKey } from "../../lib/text/text.ts";
import { readTrailers } from "../history/trailers.ts";
import type { Project } from "../project.ts";

/** How far back to look: loop's own commits may outnumber all others many times. */
const MAX_COMMITS = 500;
const WRITTEN_BY_GIT = /^((Revert|Reapply) "|(fixup|squash|amend)! )/;
/** What any release has called a commit of its own, with whatever the style, a hook or a squash merge has put around it. */
const BOOKKEEPING =
  /\b((un)?tick the backlog|(split|add) a task|(log|amend|clear) (an|\d+) intervention|(bring|update) the intervention log)/i;

/** The latest subjects that show how people write them here: none that git or loop has worded. */
export async function recentSubjects({ root, config }: Project, base: string, limit = 8): Promise<string[]> {
  const commits = (await readMessages(root, base, { limit: MAX_COMMITS, noMerges: true }))
    .map(({ commit, message }) => ({ commit, message, subject: message.trimStart().split("\n", 1)[0] ?? "" }))
    .filter((commit) => commit.subject !== "" && !WRITTEN_BY_GIT.test(commit.subject) && !isTaskTitle(commit));
  // A person may use the same words for a change to the code, which loop's own commits never hold.
  const suspects = commits.filter(({ subject }) => BOOKKEEPING.test(subject)).map(({ commit }) => commit);
  const changed = await pathsByCommit(root, suspects);
  const mayBeManaged = (path: string): boolean => config.backlog.includes(path) || path.endsWith(".md");
  return commits
    .filter(({ commit }) => !changed.get(commit)?.every(mayBeManaged))
    .slice(0, limit)
    .map(({ subject }) => clip(subject, 100));
}

/** Where the builder wrote no message, the task's title served. The first release, which had no `Loop-Title`, always took it. */
function isTaskTitle({ commit, message, subject }: { commit: string; message: string; subject: string }): boolean {
  const [landing] = readTrailers(commit, message).landings;
  if (landing?.title === undefined) return landing !== undefined;
  const title = landing.title.split(" › ").at(-1) ?? "";
  const own = subject.replace(/ \(#\d+\)$/, "");
  return title.endsWith("…") ? titleKey(own).startsWith(titleKey(title)) : own === title;
}
