import type { Revision, TrackedBox } from "./boxes.ts";
import { addArrival, addRevert, type History } from "./history.ts";
import type { ListedBox } from "./listed-box.ts";
import { readTrailers } from "./trailers.ts";

/* Which commits take the loop's work back: those that say so, and those that undo it and its tick under another message. */

export const REVERT_TEXT = "This reverts commit ";

type OnBranch = Extract<Revision, { from: "branch" }>;

/** One commit of the branch's first-parent line. The functions ask git, and few commits need them. */
export interface BranchCommit {
  revision: OnBranch;
  /** The backlog, if the commit changes it and it can be read. */
  listed?: ListedBox[];
  /** Those with trailers or a stated revert, among the commit and those that it merges. Oldest first. */
  messages: { commit: string; message: string }[];
  ownMessage: () => Promise<string>;
  /** The commit that a message names, or all that it brought if it is a merge. */
  commitsNamed: (name: string, isMerge: boolean) => Promise<string[]>;
  undoes: (earlier: string) => Promise<boolean>;
}

const STATED_REVERT = /^[ \t]*This reverts commit ([0-9a-f]{7,64})(, reversing)?/gm;
const SAYS_REVERT = /^[ \t]*This reverts commit [0-9a-f]{7}|^[ \t]*Revert "|^Reverts \S*#\d/m;
/** Whoever deletes more ticked boxes than this at once is tidying up. */
const MAX_DELETED = 10;

/** Adds what the commit brings, and notes what it takes back. */
export async function addCommit(history: History, arrival: BranchCommit): Promise<void> {
  const { revision, listed, messages } = arrival;
  const trailers = messages.map(({ commit, message }) => readTrailers(commit, message));
  addArrival(history, { revision, listed, trailers });
  // What the loop itself reverts is no person's doing.
  const byPeople = messages.filter((_, index) => trailers[index]?.landings.length === 0);
  for (const { commit, message } of Object.keys(history.own).length > 0 ? byPeople : [])
    for (const [, name = "", ofMerge] of message.matchAll(STATED_REVERT))
      for (const target of await arrival.commitsNamed(name, ofMerge !== undefined)) addRevert(history, commit, target);
  if (listed) await noteRevertsByContent(history, arrival);
}

/** Looks at the ticked boxes that the commit has just unticked or deleted. */
async function noteRevertsByContent(history: History, { revision, ownMessage, undoes }: BranchCommit): Promise<void> {
  const { commit } = revision;
  const undoesWorkOf = async ({ landings, ticked }: Pick<TrackedBox, "landings" | "ticked">): Promise<boolean> => {
    const work = [...landings, ...(ticked?.from === "branch" ? [ticked] : [])].map((made) => made.commit);
    for (const made of new Set(work)) if (await undoes(made)) return true;
    return false;
  };
  const noteRevertOf = ({ landings }: Pick<TrackedBox, "landings">): void => {
    // Where the commit has named the box's work that it takes back, the rest of that work stands.
    if (landings.some((made) => history.reverted[made.commit] === commit)) return;
    for (const made of landings)
      if (history.own[made.commit] && !history.reverted[made.commit]) addRevert(history, commit, made.commit);
  };

  const unticked = history.boxes.flatMap((box) => (box.added === revision && box.unticked) || []);
  const saysRevert = unticked.length > 0 && SAYS_REVERT.test(await ownMessage());
  for (const earlier of unticked) {
    if (!saysRevert && !(await undoesWorkOf(earlier))) continue;
    earlier.revert = commit;
    noteRevertOf(earlier);
  }
  const deleted = history.ended.filter((box) => box.ended === revision && box.ticked && box.landings.length > 0);
  for (const box of deleted.length > MAX_DELETED ? [] : deleted) if (await undoesWorkOf(box)) noteRevertOf(box);
}
