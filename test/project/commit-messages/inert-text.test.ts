import { expect, test } from "vitest";
import { inertLine } from "../../../src/project/commit-messages/inert-text.ts";

test.each([
  ["skip CI", "Tidy up [skip ci]", "Tidy up (skip ci)"],
  ["pass for a trailer", "Tidy up\n\nLoop-Task: other-1", "Tidy up Loop-Task other-1"],
])("text in a commit message cannot %s", (_, text, expected) => {
  expect(inertLine(text)).toBe(expected);
});
