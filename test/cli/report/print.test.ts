import { expect, test } from "vitest";
import { fit, wrapAfter } from "../../../src/cli/report/print.ts";

const FAMILY = "👨‍👩‍👧";
const red = (text) => `\x1b[31m${text}\x1b[39m`;

test.each([
  ["plain words", "> ", "one two three", "one two\n  three"],
  ["wide characters", "> ", "한국 中文 ab", "한국\n  中文 ab"],
  ["a wide lead", "中 ", "one two three", "one two\n   three"],
  ["joined emoji and flags", "> ", `${FAMILY} 🇰🇷 👍🏽 x`, `${FAMILY} 🇰🇷 👍🏽\n  x`],
  ["colour codes", red("> "), `${red("one")} two three`, "one two\n  three"],
  ["a lead of over half the line", "a long: ", "ab cd ef gh", "ab\n    cd ef\n    gh"],
])("wrapping at ten columns measures %s", (_, lead, text, wrapped) => {
  expect(wrapAfter(lead, text, 10)).toBe(wrapped);
});

test("a URL that is longer than the line stays whole", () => {
  const url = "https://github.com/owner/some-name/pull/12";
  expect(wrapAfter("> ", `see ${url} now`, 10)).toBe(`see\n  ${url}\n  now`);
});

test.each([80, Infinity])("a command keeps its tabs, spaces and combining accents at %d columns", (columns) => {
  const command = "grep 'a\tb  c' cafe\u0301.txt";
  expect(wrapAfter("> ", command, columns)).toBe(command);
});

test.each([
  ["abcde", "abcde"],
  ["abcdef", "abcd…"],
  ["a한국어", "a한…"],
  [FAMILY.repeat(3), `${FAMILY.repeat(2)}…`],
  [red("abcde"), red("abcde")],
])("cutting %j to five columns splits no character", (text, cut) => {
  expect(fit(text, 5)).toBe(cut);
});
