import { groupBy } from "../../lib/text/groups.ts";
import {
  differsByAddedWords,
  differsByTypos,
  isLooselySame,
  isNearlySame,
  similarity,
  spelling,
  withoutOrdinal,
} from "../../lib/text/titles.ts";
import { joinTitles } from "../backlog/box.ts";
import { fullTitleOf, type ListedBox } from "./listed-box.ts";

/* Which box of one version of the backlog is which of the next: by title, and then by likeness, as git finds renames. */

export interface Matches<Old> {
  /** By new box: the box that it was. */
  same: Map<ListedBox, Old>;
  /** By new box: those that have gone at the same time and that it resembles, too little to be sure. */
  similar: Map<ListedBox, Old[]>;
}

/** Comparing is quadratic, so beyond this many pairs a changed title is a new box. Git has the same kind of limit. */
const MAX_COMPARISONS = 40_000;
const MIN_SIMILARITY = 0.5;

/** The signs that two boxes are one, surest first. */
const SIGNS: ((old: ListedBox, next: ListedBox) => boolean)[] = [
  (old, next) => next.was !== undefined && isLooselySame(next.was, old.wording.title),
  (old, next) => differsByTypos(withoutOrdinal(old.wording.title), withoutOrdinal(next.wording.title)),
  (old, next) => isLooselySame(old.wording.title, next.wording.title),
  (old, next) => old.fingerprint !== undefined && old.fingerprint === next.fingerprint,
  (old, next) => isNearlySame(old.wording.title, next.wording.title),
  (old, next) => differsByAddedWords(old.wording.title, next.wording.title),
  // "Was:" may give a title that no commit has held.
  ({ wording: { title } }, { was }) =>
    was !== undefined && (differsByTypos(title, was) || differsByAddedWords(title, was)),
];

export function matchBoxes<Old extends ListedBox>(before: Old[], after: ListedBox[]): Matches<Old> {
  const matches: Matches<Old> = { same: new Map(), similar: new Map() };
  /** By the full title that a box had: the one that it has. Its parts move with it. */
  const renamed = new Map<string, string>();
  const parentOf = (box: ListedBox): string => joinTitles(box.above);

  for (const depth of [...new Set(after.map(({ above }) => above.length))].sort()) {
    const atDepth = <Listed extends ListedBox>(boxes: Listed[]): Listed[] =>
      boxes.filter(({ above }) => above.length === depth);
    const oldSiblings = groupBy(atDepth(before), (box) => spelling(renamed.get(parentOf(box)) ?? parentOf(box)));
    for (const [parent, siblings] of groupBy(atDepth(after), (box) => spelling(parentOf(box))))
      matchSiblings(oldSiblings.get(parent) ?? [], siblings, matches);
    for (const [box, old] of matches.same) renamed.set(fullTitleOf(old), fullTitleOf(box));
  }
  matchMoved(before, after, matches);
  return matches;
}

/** A part may move to another parent, or become a task of its own. */
function matchMoved<Old extends ListedBox>(before: Old[], after: ListedBox[], { same }: Matches<Old>): void {
  const kept = new Set(same.values());
  const titleOf = (box: ListedBox): string => spelling(box.wording.title);
  const gone = groupBy(
    before.filter((box) => !kept.has(box) && box.mark !== "ticked"),
    titleOf,
  );
  const added = groupBy(
    after.filter((box) => !same.has(box)),
    (box) => spelling(box.was ?? box.wording.title),
  );
  for (const [title, [box, ...others]] of added) {
    const [old, ...namesakes] = gone.get(title) ?? [];
    if (box && old && others.length + namesakes.length === 0) same.set(box, old);
  }
}

function matchSiblings<Old extends ListedBox>(before: Old[], after: ListedBox[], matches: Matches<Old>): void {
  const titleOf = (box: ListedBox): string => spelling(box.wording.title);
  const oldByTitle = groupBy(before, titleOf);
  for (const [title, boxes] of groupBy(after, titleOf)) matchNamesakes(oldByTitle.get(title) ?? [], boxes, matches);

  const kept = new Set(after.map((box) => matches.same.get(box)));
  const gone = before.filter((box) => !kept.has(box));
  const added = after.filter((box) => !matches.same.has(box));
  // A new task may be much like one that is done: "Migrate the users" after "Migrate the user".
  const isTicked = ({ mark }: ListedBox): boolean => mark === "ticked";
  matchRetitled(
    gone.filter((box) => !isTicked(box)),
    added,
    matches,
  );
  matchRetitled(
    gone.filter(isTicked),
    added.filter((box) => (isTicked(box) || box.was !== undefined) && !matches.same.has(box)),
    matches,
  );
}

/** Boxes of one title are told apart by their text, and then by their order. */
function matchNamesakes<Old extends ListedBox>(before: Old[], after: ListedBox[], { same }: Matches<Old>): void {
  const byText = (box: ListedBox): string => box.wording.version;
  const byTextAndMark = (box: ListedBox): string => box.wording.version + box.mark;
  const ifTicked = (box: ListedBox): string | ListedBox => (box.mark === "ticked" ? box.wording.version : box);
  // Where some were deleted or added, the others have kept their ticks more likely than their places.
  const byMark = after.length < before.length ? [byTextAndMark] : after.length > before.length ? [ifTicked] : [];
  const traits: ((box: ListedBox) => unknown)[] = [...byMark, byText, () => ""];
  const taken = new Set<Old>();
  for (const trait of traits) {
    const free = groupBy(before.filter((box) => !taken.has(box)).reverse(), trait);
    for (const box of after.filter((one) => !same.has(one))) {
      const old = free.get(trait(box))?.pop();
      if (!old) continue;
      same.set(box, old);
      taken.add(old);
    }
  }
}

/** A sign counts only where it fits one old box and one new box. */
function matchRetitled<Old extends ListedBox>(gone: Old[], added: ListedBox[], { same, similar }: Matches<Old>): void {
  if (gone.length * added.length > MAX_COMPARISONS) return;
  let pairs = gone.flatMap((old) => added.map((box) => ({ old, box })));
  const ambiguous = new Set<(typeof pairs)[number]>();
  for (const sign of SIGNS) {
    const fitting = pairs.filter(({ old, box }) => sign(old, box));
    const [byOld, byNew] = [groupBy(fitting, ({ old }) => old), groupBy(fitting, ({ box }) => box)];
    for (const pair of fitting) {
      const isUnique = byOld.get(pair.old)?.length === 1 && byNew.get(pair.box)?.length === 1;
      if (isUnique) same.set(pair.box, pair.old);
      else ambiguous.add(pair);
    }
    const taken = new Set(added.map((box) => same.get(box)));
    pairs = pairs.filter(({ old, box }) => !same.has(box) && !taken.has(old));
  }
  for (const pair of pairs) {
    const { old, box } = pair;
    if (ambiguous.has(pair) || similarity(old.wording.title, box.wording.title) >= MIN_SIMILARITY)
      similar.set(box, [...(similar.get(box) ?? []), old]);
  }
}
