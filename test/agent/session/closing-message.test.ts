import { expect, test } from "vitest";
import { reportsAlreadyDone, parseClosingMessage } from "../../../src/agent/session/closing-message.ts";

test.each([
  ["Already done: see src/a.js. I could not find a gap.", true],
  ["I read it all. There is nothing to change.", true],
  ["I could not do this. There is nothing to change until the vendor ships v2.", false],
  ["Nothing to change until the key is there.", false],
])("%j says that the task is done: %s", (words, claims) => {
  expect(reportsAlreadyDone(words)).toBe(claims);
});

test("the last commit fence counts, and a lesson fence may be left open", () => {
  const text = "Done.\n```commit\nFirst\n```\n<details>\n```commit\nSecond\n```\n```lesson\nBuild first";
  expect(parseClosingMessage(text)).toEqual({ words: "Done.\n<details>", message: "Second", lesson: "Build first" });
});

test("a commit fence that is quoted inside another fence stays text", () => {
  const text = "````md\n```commit\nAn example\n```\n````";
  expect(parseClosingMessage(text)).toEqual({ words: text });
});
