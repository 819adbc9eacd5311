import { expect, test } from "vitest";
import { differsByTypos, isLooselySame, spelling } from "../../../src/lib/text/titles.ts";

test.each([
  ["Add C++ bindings", "Add C# bindings"],
  ["Handle x < 5", "Handle x > 5"],
  ["Support 1.10", "Support 11.0"],
])("%s is never %s", (one, other) => {
  expect(spelling(one)).not.toBe(spelling(other));
  expect(isLooselySame(one, other)).toBe(false);
});

test("case, spacing and the punctuation of a sentence do not count", () => {
  expect(spelling("Add a `--verbose` flag!")).toBe(spelling("add a verbose  flag"));
});

test("a title may be typed without its symbols", () => {
  expect(isLooselySame("Fix #12", "fix 12")).toBe(true);
});

test.each([
  ["Add a verbsoe flag", "Add a verbose flag"],
  ["Fix teh cart", "Fix the cart"],
  ["Seperate the totals", "Separate the totals"],
  ["Add the baskt page", "Add the basket page"],
])("%s is a typo of %s", (one, other) => {
  expect(differsByTypos(one, other)).toBe(true);
});

test.each([
  ["Export CSV", "Export TSV"],
  ["Serve over http", "Serve over https"],
  ["Make it sync", "Make it async"],
  ["Retry 3 times", "Retry 5 times"],
  ["Add an export", "Add an export with headers"],
])("%s says something else than %s", (one, other) => {
  expect(differsByTypos(one, other)).toBe(false);
});
