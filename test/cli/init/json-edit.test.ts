import { expect, test } from "vitest";
import { addToList } from "../../../src/cli/init/json-edit.ts";

const STYLE = { indent: "  ", eol: "\n", width: 30 };

test.each([
  ["on the same line where it fits", '{\n  "list": ["a"]\n}', '{\n  "list": ["a", "new"]\n}'],
  [
    "on its own line where it does not fit",
    '{\n  "list": ["a-very-long-name"]\n}',
    '{\n  "list": [\n    "a-very-long-name",\n    "new"\n  ]\n}',
  ],
  [
    "to a new list, keeping comments and tabs",
    '{\n\t// Ours.\n\t"a": 1\n}',
    '{\n\t// Ours.\n\t"a": 1,\n\t"list": ["new"]\n}',
  ],
  ["with the file's own line ends", '{\r\n  "a": 1\r\n}', '{\r\n  "a": 1,\r\n  "list": ["new"]\r\n}'],
])("an item is added %s", (_, before, after) => {
  expect(addToList(before, ["list"], "new", STYLE)).toBe(after);
});
