/** Adds an item to the list under a key. */
export function addTo<Key, Item>(groups: Map<Key, Item[]>, key: Key, item: Item): void {
  const group = groups.get(key);
  if (group) group.push(item);
  else groups.set(key, [item]);
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Key, Item>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) addTo(groups, keyOf(item), item);
  return groups;
}

/** True if the set did not have the value, which it now has. */
export function firstTime<Value>(seen: Set<Value>, value: Value): boolean {
  return seen.size < seen.add(value).size;
}

/** The first item that is left once each preference, in turn, has narrowed the choice. One that no item meets is passed over. */
export function preferring<Item>(items: Item[], ...preferences: ((item: Item) => boolean)[]): Item | undefined {
  return preferences.reduce((left, prefers) => (left.some(prefers) ? left.filter(prefers) : left), items)[0];
}
