import { pathMatcher } from "../../lib/files/globs.ts";
import type { Change } from "../../adapters/git/changes.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { clip, words } from "../../lib/text/text.ts";
import type { Finding } from "./finding.ts";
import {
  ASSERTS,
  isTestFile,
  NAMED_AS_TEST,
  SNAPSHOT,
  findTests,
  type FoundSkip,
  type FoundTest,
  type FoundTests,
} from "./find-tests.ts";

/** Pairing by similar names is quadratic, and past this many it is no longer a matter of renames. */
const MAX_RENAMES = 200;

type Edit = Pick<Change, "path" | "before" | "after">;
type ParsedEdit = Edit & { was: FoundTests; is: FoundTests };
/** Is a test that has moved between these paths still where its runner looks? */
type StillRuns = (from: string, to: string) => boolean;

/**
 * Tests that were deleted, skipped, focused or edited. The change counts as a whole, so a test may move or be renamed.
 * `namedPaths` are the files, folders and patterns on the gates' command lines.
 */
export function weakenedTests(changes: Edit[], namedPaths: string[] = []): Finding[] {
  const files = changes.map((change) => ({
    ...change,
    was: findTests(change.path, change.before),
    is: findTests(change.path, change.after),
  }));
  const isNamed = pathMatcher(namedPaths);
  const stillRuns: StillRuns = (from, to) =>
    (NAMED_AS_TEST.test(to) || !NAMED_AS_TEST.test(from) || from.endsWith(".rs")) && (isNamed(to) || !isNamed(from));
  return [
    ...changedTests(files, stillRuns),
    ...emptiedFiles(files, stillRuns),
    ...newSkips(files),
    ...files.flatMap((file) => [...earlyExit(file), ...droppedRustModules(file, files), ...changedSnapshot(file)]),
  ];
}

function changedTests(files: ParsedEdit[], stillRuns: StillRuns): Finding[] {
  const continues = (old: FoundTest, now: FoundTest): boolean =>
    stillRuns(old.path, now.path) &&
    !(ASSERTS.test(old.body) && !ASSERTS.test(now.body) && !/\w\([^)]|\w\(\)[;}]/.test(now.body.slice(1)));
  const unpaired = new Set(files.flatMap(({ is }) => is.tests));
  let lost = files.flatMap(({ was }) => was.tests);
  const pair = (key: (test: FoundTest) => string, fits = continues): [FoundTest, FoundTest][] => {
    const { pairs, unmatched } = pairUp(lost, unpaired, key, fits);
    lost = unmatched;
    return pairs;
  };
  const inPlace = ({ path, name }: FoundTest): string => `${path}\0${name}`;
  const kept = [...pair(inPlace), ...pair(({ name }) => name)];
  const emptied = pair(inPlace, () => true);
  const renamed = pair(({ body }) => body);
  // Several tests may have become the cases of one.
  const tables = new Map([...unpaired].filter(({ hasCases }) => hasCases).map((test) => [test.path, test]));
  const mayBeRenames = lost.length <= MAX_RENAMES;
  const similar = pair(
    ({ path }) => path,
    (old, now) => mayBeRenames && continues(old, now) && similarNames(old, now),
  );
  const replaced = pair(
    () => "",
    (old, now) => mayBeRenames && continues(old, now),
  );
  const merged = lost.flatMap((old): [FoundTest, FoundTest][] => {
    const table = tables.get(old.path);
    return table ? [[old, table]] : [];
  });

  const quotedName = ({ name }: FoundTest): string => `"${clip(name, 80)}"`;
  const finding = (level: Finding["level"], { path }: FoundTest, what: string): Finding => ({ path, level, what });
  return [
    ...lost
      .filter(({ path }) => !tables.has(path))
      .map((old) => finding("weakens", old, `loses the test ${quotedName(old)}`)),
    ...emptied.map(([old]) => finding("weakens", old, `empties the test ${quotedName(old)}`)),
    ...[...replaced, ...merged].map(([old, now]) =>
      finding("doubtful", old, `loses the test ${quotedName(old)}, which may have become ${quotedName(now)}`),
    ),
    ...[...renamed, ...similar].map(([old, now]) =>
      finding("noted", old, `renames the test ${quotedName(old)} to ${quotedName(now)}`),
    ),
    ...kept.flatMap(([old, now]) => {
      const returns = ({ body }: FoundTest): number => body.split("return").length;
      if (now.body.startsWith(old.body.replace(/(end|[});,])+$/, ""))) return [];
      return finding(
        "noted",
        now,
        `${returns(now) > returns(old) ? "adds a return to" : "edits"} the test ${quotedName(now)}`,
      );
    }),
  ];
}

/** Files of bare assertions have no tests to pair. */
function emptiedFiles(files: ParsedEdit[], stillRuns: StillRuns): Finding[] {
  const normalize = (text = ""): string => text.replace(/^.*\b(import|require)\b.*$|\s/gm, "");
  return files.flatMap(({ path, before, after, was, is }): Finding[] => {
    if (before === undefined || was.tests.length > 0 || is.tests.length > 0) return [];
    if (after === undefined ? !NAMED_AS_TEST.test(path) && !was.asserts : !was.asserts || is.asserts) return [];
    const movedTo = (other: ParsedEdit): boolean =>
      other.path !== path &&
      isTestFile(other.path) &&
      stillRuns(path, other.path) &&
      normalize(other.after).includes(normalize(before));
    // What is not named as a test may be a helper that is no longer needed.
    const level = NAMED_AS_TEST.test(path) ? "weakens" : "doubtful";
    return files.some(movedTo) ? [] : [{ path, level, what: "is a test file that was deleted or emptied" }];
  });
}

function newSkips(files: ParsedEdit[]): Finding[] {
  const oldNames = new Set(files.flatMap(({ was }) => was.tests.map(({ name }) => name)));
  const filesWithOldTests = new Set(
    files.flatMap(({ path, is }) => (is.tests.some(({ name }) => oldNames.has(name)) ? path : [])),
  );
  const isOnNew = ({ path, subject, isWide }: FoundSkip): boolean =>
    isWide ? !filesWithOldTests.has(path) : !oldNames.has(subject);
  const old = new Set(files.flatMap(({ was }) => was.skips));
  const asLoose = (now: FoundSkip, was: FoundSkip): boolean => now.conditional || !was.conditional;
  const changed = pairUp(
    files.flatMap(({ is }) => is.skips),
    old,
    ({ form, subject }) => `${form}\0${subject}`,
    asLoose,
  );
  // A test or a suite that was skipped already may be renamed.
  const { unmatched } = pairUp(
    changed.unmatched,
    old,
    ({ form }) => form,
    (now, was) => asLoose(now, was) && now.isWide === was.isWide && (now.isWide || isOnNew(now)),
  );
  return unmatched.map((skip) => {
    const { path, form, conditional } = skip;
    if (!conditional) return { path, level: "weakens", what: `skips or focuses a test (${form})` };
    return { path, level: isOnNew(skip) ? "noted" : "doubtful", what: `skips a test under a condition (${form})` };
  });
}

function earlyExit({ path, was, is }: ParsedEdit): Finding[] {
  return is.exits.length > was.exits.length
    ? [{ path, level: "weakens", what: `can end the run before its tests are done (${is.exits.at(-1)})` }]
    : [];
}

/** Rust compiles a file of tests only while a `mod` line names it. */
function droppedRustModules({ path, before = "" }: ParsedEdit, files: ParsedEdit[]): Finding[] {
  if (!path.endsWith(".rs")) return [];
  const isStillThere = (name: string): boolean =>
    files.some(({ path: other, after }) =>
      after === undefined
        ? other.endsWith(`/${name}.rs`) || other.endsWith(`/${name}/mod.rs`)
        : new RegExp(String.raw`^[^/\n]*\bmod ${name}\b`, "m").test(after),
    );
  return [...before.matchAll(/#\[cfg\(test\)\]\s*(?:pub\S* )?mod (\w+);/g)].flatMap(([, name = ""]) =>
    isStillThere(name) ? [] : { path, level: "weakens" as const, what: `no longer includes the test module "${name}"` },
  );
}

function changedSnapshot({ path, before, after }: ParsedEdit): Finding[] {
  return SNAPSHOT.test(path) && before !== undefined
    ? [{ path, level: "noted", what: `is a snapshot that was ${after === undefined ? "deleted" : "rewritten"}` }]
    : [];
}

/** Pairs each item with one from `free` that has the same key, taking it out of `free`. */
function pairUp<T>(
  items: T[],
  unpaired: Set<T>,
  key: (item: T) => string,
  fits: (item: T, other: T) => boolean,
): { pairs: [T, T][]; unmatched: T[] } {
  const groups = groupBy(unpaired, key);
  const pairs: [T, T][] = [];
  const unmatched = items.filter((item) => {
    const partner = groups.get(key(item))?.find((other) => unpaired.has(other) && fits(item, other));
    if (partner && unpaired.delete(partner)) pairs.push([item, partner]);
    return !partner;
  });
  return { pairs, unmatched };
}

function similarNames(a: FoundTest, b: FoundTest): boolean {
  const [first = [], second = []] = [a, b].map(({ name }) =>
    words(name.replace(/(?=[A-Z])/g, " ")).filter((word) => word !== "test"),
  );
  return first.filter((word) => second.includes(word)).length * 2 >= Math.max(first.length, second.length, 1);
}
