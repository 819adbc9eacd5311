/* The order of a list that two sides have changed. */

export interface OrderedItem {
  /** Equal for the same item in each version, and unique in one. */
  key: string;
  /** "text" belongs to the item before it, and a "label" to those after it. An "item" stands alone. */
  kind: "item" | "text" | "label";
}

/** What one side has done to the base. */
interface Changes<Item> {
  /** The base's items that have kept their place. */
  inPlace: Set<string>;
  /** Items that were added or moved, by slot: `2n` is before the base's item `n`, and `2n + 1` is in its place. */
  runs: Map<number, Item[]>;
  /** By the key of an item that has gone: the new items in its place, as one string. */
  replacements: Map<string, string>;
}

/** Applies both sides' additions, deletions and moves. Undefined if they conflict. */
export function mergeOrder<Item extends OrderedItem>(base: Item[], ours: Item[], theirs: Item[]): Item[] | undefined {
  const [mine, other] = [changesOf(base, ours), changesOf(base, theirs)];
  const isInPlace = ({ key }: Item): boolean => mine.inPlace.has(key) && other.inPlace.has(key);
  const isDisputed = ({ key }: Item): boolean =>
    !mine.inPlace.has(key) && !other.inPlace.has(key) && mine.replacements.get(key) !== other.replacements.get(key);
  if (base.some(isDisputed) || strandsText(base, mine, other) || strandsText(base, other, mine)) return undefined;

  const merged: Item[][] = [];
  for (let slot = 0; slot <= 2 * base.length; slot++) {
    const run = joinRuns(mine.runs.get(slot) ?? [], other.runs.get(slot) ?? []);
    if (!run) return undefined;
    const old = base[(slot - 1) / 2];
    merged.push(old && isInPlace(old) ? [old] : run);
  }
  const [myKeys, otherKeys] = [keysOf(ours), keysOf(theirs)];
  const deleted = keysOf(base.filter(({ key }) => !myKeys.has(key) || !otherKeys.has(key)));
  const byKey = new Map<string, Item>();
  for (const item of merged.flat().filter(({ key }) => !deleted.has(key))) {
    if (!byKey.has(item.key)) byKey.set(item.key, item);
    // An item that both sides have placed is kept once. Text means something else in each place.
    else if (item.kind !== "item") return undefined;
  }
  return [...byKey.values()];
}

function keysOf(items: OrderedItem[]): Set<string> {
  return new Set(items.map(({ key }) => key));
}

function changesOf<Item extends OrderedItem>(base: Item[], side: Item[]): Changes<Item> {
  const places = new Map(base.map(({ key }, place) => [key, place]));
  const unmoved = longestRising(side.flatMap(({ key }) => places.get(key) ?? []));
  const present = keysOf(side);
  const changes: Changes<Item> = { inPlace: new Set(), runs: new Map(), replacements: new Map() };
  let run: Item[] = [];
  let from = 0;
  const endRun = (to: number): void => {
    const gone = base.slice(from, to).filter(({ key }) => !present.has(key));
    const added = [...keysOf(run.filter(({ key }) => !places.has(key)))].join("\n");
    if (added !== "") for (const { key } of gone) changes.replacements.set(key, added);
    changes.runs.set(2 * from + Number(to > from), run);
    run = [];
    from = to + 1;
  };
  for (const item of side) {
    const place = places.get(item.key);
    if (place === undefined || !unmoved.has(place)) run.push(item);
    else {
      changes.inPlace.add(item.key);
      endRun(place);
    }
  }
  endRun(base.length);
  return changes;
}

/** Has one side written below an item that the other took away, or below a label that the other took away? */
function strandsText(base: OrderedItem[], writer: Changes<OrderedItem>, other: Changes<OrderedItem>): boolean {
  let hasLostLabel = false;
  return base.some(({ key, kind }, place) => {
    const isTaken = writer.inPlace.has(key) && !other.inPlace.has(key);
    if (kind === "label") hasLostLabel = isTaken;
    const [next] = [2 * place + 2, 2 * place + 3].flatMap((slot) => writer.runs.get(slot)?.[0] ?? []);
    return next !== undefined && (hasLostLabel || (isTaken && next.kind === "text"));
  });
}

/** Two runs for one slot: ours first, unless that would give text to another item or items to another label. */
function joinRuns<Item extends OrderedItem>(ours: Item[], theirs: Item[]): Item[] | undefined {
  let shared = 0;
  while (shared < ours.length && ours[shared]?.key === theirs[shared]?.key) shared++;
  const [mine, other] = [ours.slice(shared), theirs.slice(shared)];
  if (other.length === 0) return ours;
  if (mine.length === 0) return theirs;
  const canPrecede = (first: Item[], second: Item[]): boolean =>
    second[0]?.kind !== "text" && first.every(({ kind }) => kind !== "label");
  if (canPrecede(mine, other)) return [...ours, ...other];
  return canPrecede(other, mine) ? [...theirs, ...mine] : undefined;
}

/** A longest increasing subsequence, by patience sorting. */
function longestRising(numbers: number[]): Set<number> {
  const tails: number[] = [];
  const previous = new Map<number, number | undefined>();
  for (const number of numbers) {
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((tails[middle] ?? 0) < number) low = middle + 1;
      else high = middle;
    }
    previous.set(number, tails[low - 1]);
    tails[low] = number;
  }
  const rising = new Set<number>();
  for (let number = tails.at(-1); number !== undefined; number = previous.get(number)) rising.add(number);
  return rising;
}
