import type { Change } from "../git/changes.ts";
import { clip, words } from "../system/text.ts";
import type { Finding } from "./integrity.ts";
import { TEST_FORMS } from "./test-forms.ts";

const NAMED_AS_TEST = /([._-](test|spec)|(^|\/)(tests?|test[_-][^/]*))\.([cm]?[jt]sx?|py|go|rs|rb|sh)$/;
const IN_TEST_FOLDER = /(^|\/)(tests?|__tests__|spec)\/(?!(.*\/)?(fixtures?|testdata)\/).*\.([cm]?[jt]sx?|py|rs|sh)$/;

interface Found {
  path: string;
  name: string;
  body: string;
}

export function isTestFile(path: string): boolean {
  return NAMED_AS_TEST.test(path) || IN_TEST_FOLDER.test(path);
}

/** Tests that were deleted, skipped or focused. The change counts as a whole, so a test may move or be renamed. */
export function weakenedTests(changes: Change[]): Finding[] {
  const before = changes.map(({ path, before: text }) => survey(path, text));
  const after = changes.map(({ path, after: text }) => survey(path, text));
  // A test that moves from `a.test.js` to `a.js` no longer runs.
  const stillRuns = (old: Found, now: Found): boolean =>
    NAMED_AS_TEST.test(now.path) || !NAMED_AS_TEST.test(old.path) || old.path.endsWith(".rs");

  const lost = unmatched(
    before.flatMap(({ tests }) => tests),
    after.flatMap(({ tests }) => tests),
    stillRuns,
  );
  const skips = unmatched(
    after.flatMap((file) => file.skips),
    before.flatMap((file) => file.skips),
    () => true,
    false,
  );
  const squeeze = (text = ""): string => text.replace(/^.*\b(import|require)\b.*$|\s/gm, "");
  const emptied = changes.filter(
    ({ path, before: was, after: is }, at) =>
      was !== undefined &&
      before[at]?.tests.length === 0 &&
      after[at]?.tests.length === 0 &&
      (is === undefined ? NAMED_AS_TEST.test(path) || before[at].asserts : before[at].asserts && !after[at].asserts) &&
      !changes.some(
        (other) => isTestFile(other.path) && other.path !== path && squeeze(other.after).includes(squeeze(was)),
      ),
  );
  return [
    ...lost.map(({ path, name }) => ({ path, what: `loses the test "${clip(name, 80)}"` })),
    ...emptied.map(({ path }) => ({ path, what: "is a test file that was deleted or emptied" })),
    ...skips.map(({ path, body }) => ({ path, what: `skips or focuses a test (${body})` })),
  ];
}

function survey(path: string, text: string | undefined): { tests: Found[]; skips: Found[]; asserts: boolean } {
  const forms = TEST_FORMS.find(({ extension }) => extension.test(path));
  if (text === undefined || !forms || !(isTestFile(path) || forms.anywhere))
    return { tests: [], skips: [], asserts: false };
  // Comments become spaces and the inside of strings underscores, so offsets stay as they are.
  const code = text.replace(forms.inert, (inert) =>
    /^["'`]/.test(inert)
      ? /^.(skip|only).$/.test(inert)
        ? inert
        : inert.replace(/(?<=[^])[^](?=[^])/g, "_")
      : inert.replace(/./g, " "),
  );
  const declared = [...code.matchAll(new RegExp(forms.test, `${forms.test.flags}d`))];
  const tests = declared.map((match, at) => {
    const [start = 0, end = 0] = match.indices?.groups?.name ?? [];
    return { path, name: text.slice(start, end), body: text.slice(end, declared[at + 1]?.index).replace(/\s/g, "") };
  });
  const skips = [...code.matchAll(forms.skip)].map(({ 0: form, index }) => {
    // A skip is known by its own line and, for a decorator, the line that it decorates.
    const [line = "", next = ""] = text.slice(index, index + 400).split("\n");
    const decorates = /^[@#]/.test(form) || form.startsWith("mark");
    return {
      path,
      name: (decorates ? line + next : line).replace(/\s/g, ""),
      body: form.replace(/^.*\{|[\s(:"'`]+$/gs, "").trim(),
    };
  });
  return { tests, skips, asserts: /\b(assert|expect|throw)/.test(code) };
}

/** Those of `wanted` that have no partner in `offered`: by name, else by the same body or a similar name. */
function unmatched(wanted: Found[], offered: Found[], fits: (a: Found, b: Found) => boolean, loosely = true): Found[] {
  const free = new Set(offered);
  const pairBy = (
    items: Found[],
    key: (found: Found) => string,
    alike: (a: Found, b: Found) => boolean = () => true,
  ): Found[] => {
    const groups = new Map<string, Found[]>();
    for (const found of free)
      groups
        .set(key(found), groups.get(key(found)) ?? [])
        .get(key(found))
        ?.push(found);
    return items.filter((item) => {
      const partner = groups
        .get(key(item))
        ?.find((other) => free.has(other) && fits(item, other) && alike(item, other));
      return !(partner && free.delete(partner));
    });
  };
  const rest = pairBy(
    pairBy(wanted, ({ path, name }) => `${path}\0${name}`),
    ({ name }) => name,
  );
  if (!loosely) return rest;
  const reworded = pairBy(rest, ({ body }) => body);
  return reworded.length > 200 ? reworded : pairBy(reworded, ({ path }) => path, similarNames);
}

function similarNames(a: Found, b: Found): boolean {
  const [first = [], second = []] = [a, b].map(({ name }) =>
    words(name.replace(/(?=[A-Z])/g, " ")).filter((word) => word !== "test"),
  );
  return first.filter((word) => second.includes(word)).length * 2 >= Math.max(first.length, second.length, 1);
}
