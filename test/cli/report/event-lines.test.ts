import { expect, test } from "vitest";
import { linesFor, summarizeOutcomes } from "../../../src/cli/report/event-lines.ts";

const ENDED = { type: "iteration.ended", iteration: "3f9a", title: "One", reason: "why", ms: 1500, costUsd: 0.25 };

test.each([
  [{ outcome: "held", waitsFor: "person" }, "  to accept it: loop land 3f9a"],
  [
    { outcome: "escalated", entry: "key" },
    '  logged as key; when it is dealt with: loop resolve key --action "your answer"',
  ],
  [
    { outcome: "escalated", entry: "key", pinned: "env: KEY" },
    "  logged as key; it comes back by itself once this passes: env: KEY",
  ],
  [{ outcome: "failed", branch: "loop/one" }, "  the work is kept on loop/one"],
])("an iteration that ends as %j says what comes next", (ending, next) => {
  const [headline, ...details] = linesFor({ ...ENDED, ...ending }).map(({ text }) => text);
  expect(headline).toBe(`■ ${ending.outcome}: One — why (1.5s, $0.25)`);
  expect(details).toEqual([next]);
});

test("outcomes are counted in the order in which they first occur", () => {
  expect(summarizeOutcomes(["held", "landed", "held"])).toBe("3 iterations: 2 held, 1 landed");
});
