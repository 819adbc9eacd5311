import type { Change } from "../git/changes.ts";
import { pathMatcher } from "../files/globs.ts";
import { groupBy } from "../text/groups.ts";
import { clip, words } from "../text/text.ts";
import type { Finding } from "./finding.ts";
import { ASSERTS, isTestFile, NAMED_AS_TEST, survey, type FoundTest } from "./test-survey.ts";

/** Pairing by similar names is quadratic, and past this many it is no longer a matter of renames. */
const MAX_RENAMES = 200;

/**
 * Tests that were deleted, skipped or focused. The change counts as a whole, so a test may move or be renamed.
 * `namedPaths` are the files, folders and patterns on the gates' command lines.
 */
export function weakenedTests(changes: Change[], namedPaths: string[] = []): Finding[] {
  const before = changes.map(({ path, before: text }) => survey(path, text));
  const after = changes.map(({ path, after: text }) => survey(path, text));
  const [oldTests, newTests] = [before.flatMap(({ tests }) => tests), after.flatMap(({ tests }) => tests)];
  const isNamed = pathMatcher(namedPaths);
  // A test that leaves a test's file name, or the place where a gate looks, no longer runs.
  const stillRuns = (from: string, to: string): boolean =>
    (NAMED_AS_TEST.test(to) || !NAMED_AS_TEST.test(from) || from.endsWith(".rs")) && (isNamed(to) || !isNamed(from));
  const continues = (old: FoundTest, now: FoundTest): boolean =>
    stillRuns(old.path, now.path) &&
    !(ASSERTS.test(old.body) && !ASSERTS.test(now.body) && !/\w\([^)]|\w\(\)[;}]/.test(now.body.slice(1)));

  const free = new Set(newTests);
  const renamed = unpaired(unpaired(oldTests, free, inPlace, continues), free, ({ name }) => name, continues);
  const reworded = unpaired(renamed, free, ({ body }) => body, continues);
  const lost =
    reworded.length > MAX_RENAMES
      ? reworded
      : unpaired(
          reworded,
          free,
          ({ path }) => path,
          (a, b) => continues(a, b) && similarNames(a, b),
        );

  const added = new Set([...free].map(({ name }) => name));
  const newSkips = after
    .flatMap(({ skips }) => skips)
    .filter(({ conditionOn }) => conditionOn === undefined || !added.has(conditionOn));
  const skips = unpaired(newSkips, new Set(before.flatMap((file) => file.skips)), ({ name }) => name);

  // Files of bare assertions have no tests to pair.
  const squeeze = (text = ""): string => text.replace(/^.*\b(import|require)\b.*$|\s/gm, "");
  const emptied = changes.filter(({ path, before: was, after: is }, at) => {
    if (was === undefined || before[at]?.tests.length !== 0 || after[at]?.tests.length !== 0) return false;
    const gone =
      is === undefined ? NAMED_AS_TEST.test(path) || before[at].asserts : before[at].asserts && !after[at].asserts;
    const movedTo = (other: Change): boolean =>
      other.path !== path &&
      isTestFile(other.path) &&
      stillRuns(path, other.path) &&
      squeeze(other.after).includes(squeeze(was));
    return gone && !changes.some(movedTo);
  });
  return [
    ...lost.map(({ path, name }) => ({ path, what: `loses the test "${clip(name, 80)}"` })),
    ...emptied.map(({ path }) => ({ path, what: "is a test file that was deleted or emptied" })),
    ...skips.map(({ path, form }) => ({ path, what: `skips or focuses a test (${form})` })),
  ];
}

function inPlace({ path, name }: FoundTest): string {
  return `${path}\0${name}`;
}

/** Pairs each item with one from `free` that has the same key, taking it out of `free`. Gives those left over. */
function unpaired<T>(
  items: T[],
  free: Set<T>,
  key: (item: T) => string,
  fits: (item: T, other: T) => boolean = () => true,
): T[] {
  const groups = groupBy(free, key);
  return items.filter((item) => {
    const partner = groups.get(key(item))?.find((other) => free.has(other) && fits(item, other));
    return !(partner && free.delete(partner));
  });
}

function similarNames(a: FoundTest, b: FoundTest): boolean {
  const [first = [], second = []] = [a, b].map(({ name }) =>
    words(name.replace(/(?=[A-Z])/g, " ")).filter((word) => word !== "test"),
  );
  return first.filter((word) => second.includes(word)).length * 2 >= Math.max(first.length, second.length, 1);
}
