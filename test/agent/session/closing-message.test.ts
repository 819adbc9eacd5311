import { expect, test } from "vitest";
import { claimsDone } from "../../../src/agent/session/closing-message.ts";

test.each([
  ["Already done: see src/a.js. I could not find a gap.", true],
  ["I read it all. There is nothing to change.", true],
  ["I could not do this. There is nothing to change until the vendor ships v2.", false],
  ["Nothing to change until the key is there.", false],
])("%j says that the task is done: %s", (words, claims) => {
  expect(claimsDone(words)).toBe(claims);
});
