import { joinTitles, type Box } from "../backlog/box.ts";
import { readBoxes } from "../backlog/parse.ts";
import { firstOpen, withBox, withTick } from "../backlog/edits.ts";
import { quote } from "../backlog/quoting.ts";
import { isAncestor, listCommits, mergeBase } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { UserError } from "../../lib/text/errors.ts";
import { differsByTypos, spelling } from "../../lib/text/titles.ts";
import type { Revision, TrackedBox } from "../history/boxes.ts";
import { readHistory } from "../history/read.ts";
import type { Project } from "../project.ts";
import type { BranchPosition } from "../branch/position.ts";
import type { Wording } from "../../model/journal/task-types.ts";
import { isEdited, wordingOf } from "../history/wording.ts";

/** The loop's boxes and ticks that are on the bookkeeping branch, and have never reached the tip. */
interface PendingBoxes {
  added: Box[];
  /** Each with what it said when it was ticked. */
  ticked: PendingBox[];
  /** How many boxes of each identity the backlog has with them, and how many of those are ticked. */
  totals: Tally;
}

type PendingBox = Box & { wording: Wording };

type Tally = Record<"all" | "ticked", Map<string, number>>;

export async function pendingBoxes(
  project: Project,
  file: string,
  { tip, bookkeeping: { local, remote, rejected } }: BranchPosition,
): Promise<PendingBoxes[]> {
  const { root } = project;
  // A person may have edited the parts in the pull request, so a head that contains the other replaces it.
  const heads =
    local && remote && (await isAncestor(root, remote, local))
      ? [local]
      : local && remote && (await isAncestor(root, local, remote))
        ? [remote]
        : [local, remote];
  const found: PendingBoxes[] = [];
  for (const head of heads) {
    const pending = head && (await pendingOn(project, file, head, tip));
    if (!head || !pending) continue;
    if (rejected.includes(head)) pending.ticked = [];
    // Nobody has reviewed what another clone pushed, so none of it is a directive.
    if (head !== local) pending.added = pending.added.map((box) => ({ ...box, body: quote(box.detail) }));
    found.push(pending);
  }
  return found;
}

/** A copy of the backlog with what is pending. Parts whose parent is gone or ticked are left out. */
export function withPending(backlog: Buffer | undefined, file: string, pending: PendingBoxes[]): Buffer | undefined {
  let bytes = backlog;
  for (const { added, ticked, totals } of pending) {
    for (const box of added) {
      const boxes = readBoxes(bytes, file);
      const above = joinTitles(box.above);
      // The checkout may have a mended title that no commit has yet.
      const parent =
        firstOpen(boxes, ({ identity }) => identity === spelling(above)) ??
        (above
          ? firstOpen(boxes, (other) => differsByTypos(joinTitles([...other.above, other.title]), above))
          : undefined);
      if (lacks(tally(boxes), totals, "all", box) && (parent || box.above.length === 0))
        bytes = withBox(bytes, file, box, parent);
    }
    // Parts first, since a ticked parent has no open ones.
    for (const box of ticked.toReversed()) {
      const boxes = readBoxes(bytes, file);
      const open = firstOpen(
        boxes,
        (other) => other.identity === box.identity && !isEdited(box.wording, wordingOf(other)),
      );
      if (bytes && open && lacks(tally(boxes), totals, "ticked", box)) bytes = withTick(bytes, open);
    }
  }
  return bytes;
}

async function pendingOn(project: Project, file: string, head: string, tip: string): Promise<PendingBoxes | undefined> {
  const { root } = project;
  const fork = (await mergeBase(root, tip, head)) ?? tip;
  if (fork === head) return undefined;
  const [base, theirs] = await fileAt(root, file, [fork, head]);
  if (!theirs || base?.equals(theirs)) return undefined;
  const history = await readHistory(project, tip);
  const boxes = boxesIfReadable(theirs, file).map(withPresentTitles(history.boxes));
  const totals = tally(boxes);
  // After a squash merge the fork stays where it was. What has arrived once, and was then edited away, must not return.
  const sinceFork = new Set(await listCommits(root, `${fork}..${tip}`, { firstParent: true }));
  const isRecent = (revision?: Revision): boolean => revision?.from === "branch" && sinceFork.has(revision.commit);
  const arrived = tally(
    [...history.boxes, ...history.ended.filter(({ ended }) => isRecent(ended))].map(({ titles, ticked }) => ({
      identity: spelling(titles.at(-1) ?? ""),
      ticked: ticked !== undefined,
    })),
  );
  const lastOfEach = (some: PendingBox[]): PendingBox[] =>
    [...new Map(some.map((box) => [box.identity, box])).values()].sort((a, b) => a.index - b.index);
  const added = lastOfEach(boxes.filter((box) => box.marked && lacks(arrived, totals, "all", box)));
  const ticked = lastOfEach(
    boxes.filter((box) => box.ticked && box.stepOf === undefined && lacks(arrived, totals, "ticked", box)),
  );
  return added.length + ticked.length > 0 ? { added, ticked, totals } : undefined;
}

/** Gives a box as it is called at the tip, where it or a task above it may have been retitled. */
function withPresentTitles(atTip: TrackedBox[]): (box: Box) => PendingBox {
  const named = (titlesOf: (box: TrackedBox) => string[]): [string, string][] =>
    atTip.flatMap((box) => titlesOf(box).map((title): [string, string] => [spelling(title), box.wording.title]));
  const present = new Map([...named(({ titles }) => titles), ...named(({ titles }) => titles.slice(-1))]);
  return (box) => {
    const path = [...box.above, box.title];
    const now = path.map((title, depth) => present.get(spelling(joinTitles(path.slice(0, depth + 1)))) ?? title);
    return {
      ...box,
      wording: wordingOf(box),
      above: now.slice(0, -1),
      title: now.at(-1) ?? box.title,
      identity: spelling(joinTitles(now)),
    };
  };
}

/** An old or foreign version that cannot be read says nothing. */
function boxesIfReadable(bytes: Buffer | undefined, file: string): Box[] {
  try {
    return readBoxes(bytes, file);
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}

function lacks(has: Tally, wanted: Tally, which: keyof Tally, { identity }: Box): boolean {
  return (has[which].get(identity) ?? 0) < (wanted[which].get(identity) ?? 0);
}

function tally(boxes: Pick<Box, "identity" | "ticked">[]): Tally {
  const counts: Tally = { all: new Map(), ticked: new Map() };
  for (const { identity, ticked } of boxes) {
    counts.all.set(identity, (counts.all.get(identity) ?? 0) + 1);
    if (ticked) counts.ticked.set(identity, (counts.ticked.get(identity) ?? 0) + 1);
  }
  return counts;
}
