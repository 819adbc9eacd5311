import { joinTitles } from "../../project/backlog/box.ts";
import { taskKey } from "../../project/history/keys.ts";
import { fullTitleOf } from "../../project/history/listed-box.ts";
import { matchBoxes } from "../../project/history/match-boxes.ts";
import { isEdited } from "../../project/history/wording.ts";
import type { BacklogItem } from "./backlog.ts";

/** One box in the copies that have it. */
interface Copies {
  fork?: BacklogItem;
  tip?: BacklogItem;
  saved?: BacklogItem;
}

/** The tip's boxes, with what the checkout has changed since the fork. Either side may have retitled a box. */
export function withOwnChanges(tip: BacklogItem[], fork: BacklogItem[], saved: BacklogItem[]): BacklogItem[] {
  const [tipFromFork, savedFromFork, savedFromTip] = [origins(fork, tip), origins(fork, saved), origins(tip, saved)];
  const byFork = new Map(fork.map((item): [BacklogItem, Copies] => [item, { fork: item }]));
  const copiesOf = new Map<BacklogItem | undefined, Copies>();
  const known = (origin?: BacklogItem): Copies | undefined => origin && byFork.get(origin);
  for (const item of tip) copiesOf.set(item, Object.assign(known(tipFromFork.get(item)) ?? {}, { tip: item }));
  const inOrder = [...copiesOf.values()];
  let previous: Copies | undefined;
  for (const item of saved) {
    const atFork = known(savedFromFork.get(item));
    const onTip = copiesOf.get(savedFromTip.get(item));
    // Both sides have added it, or have changed it beyond recognition in the same way.
    const isNewOnBoth = onTip !== undefined && !onTip.fork && !atFork?.tip;
    const copies: Copies = Object.assign((isNewOnBoth ? onTip : atFork) ?? {}, { fork: atFork?.fork, saved: item });
    copiesOf.set(item, copies);
    if (!copies.tip) inOrder.splice(placeAfter(inOrder, previous, item), 0, copies);
    previous = copies;
  }

  const parents = new Map([...parentsIn(tip), ...parentsIn(saved)]);
  const merged = new Map<Copies | undefined, BacklogItem>();
  for (const copies of inOrder) {
    const item = mergeCopies(copies);
    const above = parents.get(copies.saved ?? copies.tip);
    const parent = merged.get(copiesOf.get(above));
    if (item && (parent || !above)) merged.set(copies, parent ? asPartOf(parent, item) : item);
  }
  return [...merged.values()];
}

/** Notes each open box that says all that its committed text does, and more. */
export function withAdditions(committed: BacklogItem[], saved: BacklogItem[]): BacklogItem[] {
  const originOf = origins(committed, saved);
  return saved.map((item) => {
    const origin = originOf.get(item);
    if (!origin || item.done || origin.title !== item.title || origin.detail === item.detail) return item;
    const lines = new Set(item.detail.split("\n"));
    const saysAll = origin.detail.split("\n").every((line) => line === "" || lines.has(line));
    return saysAll ? { ...item, box: { ...item.box, includes: origin.listed.wording.version } } : item;
  });
}

function origins(before: BacklogItem[], after: BacklogItem[]): Map<BacklogItem, BacklogItem | undefined> {
  const { same } = matchBoxes(
    before.map((item) => ({ ...item.listed, item })),
    after.map(({ listed }) => listed),
  );
  return new Map(after.map((item) => [item, same.get(item.listed)?.item]));
}

/** Behind the box that it follows in the checkout, and behind the deeper parts that the tip has there. */
function placeAfter(inOrder: Copies[], previous: Copies | undefined, { listed }: BacklogItem): number {
  let at = previous ? inOrder.lastIndexOf(previous) + 1 : 0;
  while ((inOrder[at]?.tip?.listed.above.length ?? 0) > listed.above.length) at++;
  return at;
}

function parentsIn(items: BacklogItem[]): Map<BacklogItem | undefined, BacklogItem | undefined> {
  const latest = new Map<string, BacklogItem>();
  return new Map(
    items.map((item) => {
      latest.set(fullTitleOf(item.listed), item);
      return [item, latest.get(joinTitles(item.listed.above))];
    }),
  );
}

/** Undefined for a box that is deleted. */
function mergeCopies({ fork, tip, saved }: Copies): BacklogItem | undefined {
  if (!fork) return saved?.done === false && tip?.done && !asksOther(tip, saved) ? tip : (saved ?? tip);
  if (!saved) return undefined;
  const isReopened = fork.done && !saved.done;
  if (!tip) return isReopened || asksOther(fork, saved) ? saved : undefined;
  const isRespelled = fork.listed.wording.version !== saved.listed.wording.version;
  const text = asksOther(fork, saved) || (isRespelled && !asksOther(fork, tip)) ? saved : tip;
  const isMarkedInCheckout = saved.listed.mark !== fork.listed.mark && !(saved.done && tip.done);
  const [marker, other] = isMarkedInCheckout ? [saved, tip] : [tip, saved];
  // As in a merge, a tick does not close a box that the other side has asked more of.
  const isOutdated = marker.listed.mark === "ticked" && asksOther(fork, other) && asksOther(marker, other);
  const [chosen, { done, overtaken, listed }] = isOutdated ? [other, other] : [text, marker];
  const merged = { ...chosen, done, overtaken, listed: { ...chosen.listed, mark: listed.mark } };
  if (chosen === tip) return merged;
  // The history reads this as the tip's next version, and could not tell that two new titles are one box's.
  const was = tip.title === saved.title ? merged.listed.was : tip.title;
  return { ...merged, supersedes: [fork.listed.wording.version], listed: { ...merged.listed, was } };
}

/** Under a heading such as "Won't do" only a box's title is read, which says nothing of its detail. */
function asksOther(before: BacklogItem, after: BacklogItem): boolean {
  return after.listed.mark !== "skipped" && isEdited(before.listed.wording, after.listed.wording);
}

/** The other side may have retitled the parent. */
function asPartOf(parent: BacklogItem, part: BacklogItem): BacklogItem {
  const listed = { ...part.listed, above: [...parent.listed.above, parent.title] };
  const title = fullTitleOf(listed);
  const box = { ...part.box, titles: [title] };
  return { ...part, listed, box, key: taskKey(title), parent: parent.title, grandparent: parent.parent };
}
