import { UserError } from "../../lib/text/errors.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { isLooselySame, spelling } from "../../lib/text/titles.ts";
import { titleKey, words } from "../../lib/text/text.ts";
import { activeEntries, type Entry, type Log } from "../parse/entry.ts";
import { normalId } from "../parse/combine-sections.ts";

/**
 * Finds the active entry that puts a title off-limits. An entry also covers a title that it spells without its
 * symbols, or with more of them, unless it `isExact`: the very title of another task.
 */
export function blockerOf(log: Log, isExact?: (title: string) => boolean): (title: string) => Entry | undefined {
  const named = activeEntries(log).flatMap((entry) => [entry.title, ...entry.tasks].map((name) => ({ name, entry })));
  const alike = groupBy(named, ({ name }) => titleKey(name));
  return (title) =>
    alike
      .get(titleKey(title))
      ?.findLast(({ name }) => spelling(name) === spelling(title) || (isLooselySame(name, title) && !isExact?.(name)))
      ?.entry;
}

/** The entries that an id, a part of one or a title could mean. */
export function entriesNamed(entries: Entry[], reference: string): Entry[] {
  const wanted = normalId(reference.trim());
  if (wanted === "") return [];
  const tests: ((entry: Entry) => boolean)[] = [
    ({ id }) => id === wanted,
    ({ title }) => spelling(title) === spelling(reference),
    ({ title }) => isLooselySame(title, reference),
    ({ id }) => id.includes(wanted.replaceAll(" ", "-")),
  ];
  return tests.map((test) => entries.filter(test)).find((found) => found.length > 0) ?? [];
}

/** The one entry that a person means. An active entry wins over cleared ones that match a part as well. */
export function requireEntry(log: Log, reference: string): Entry {
  const all = entriesNamed(log.entries, reference);
  const active = all.filter((entry) => !entry.cleared);
  const [entry, ...others] = active.length > 0 ? active : all;
  if (!entry) throw new UserError(`No entry has "${reference}" in its id.`, "`loop triggers --dry-run` lists the ids.");
  if (entry.ambiguous) {
    throw new UserError(
      `Two entries have the id ${entry.id}.`,
      'Add a line such as "- Id: a-unique-name" to one of them.',
    );
  }
  if (others.length > 0) {
    const ids = [entry, ...others].slice(0, 10).map(({ id }) => `  ${id}`);
    throw new UserError(`"${reference}" fits ${others.length + 1} entries:\n${ids.join("\n")}`, "Give more of the id.");
  }
  return entry;
}

/** Orders entries by the words that they share with a text, rare words counting most; then newest first. */
export function closestFirst(entries: Entry[], text: string): Entry[] {
  const stems = (source: string): Set<string> => new Set(words(source).map((word) => word.slice(0, 6)));
  const wanted = stems(text.slice(0, 2000));
  const shared = entries.map((entry) => {
    const inTitle = stems([entry.title, ...entry.tasks, ...entry.paths].join(" "));
    return {
      entry,
      inTitle,
      found: [...inTitle, ...stems(entry.context.slice(0, 500))].filter((stem) => wanted.has(stem)),
    };
  });
  const frequency = new Map<string, number>();
  for (const stem of shared.flatMap(({ found }) => found)) frequency.set(stem, (frequency.get(stem) ?? 0) + 1);
  return shared
    .map(({ entry, inTitle, found }) => ({
      entry,
      score: found.reduce((sum, stem) => sum + (inTitle.has(stem) ? 3 : 1) / (frequency.get(stem) ?? 1), 0),
    }))
    .sort((a, b) => b.score - a.score || b.entry.date.localeCompare(a.entry.date))
    .map(({ entry }) => entry);
}
