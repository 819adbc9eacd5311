import { expect, test } from "vitest";
import { summaryCounter } from "../../../src/verify/gates/runner-summaries.ts";
import { countsOf, NODE } from "../../support/runner-suites.ts";

test.each(["tap", "spec"])("node's %s reporter is counted from its summary", async (reporter) => {
  const run = `${process.execPath} --test --test-reporter=${reporter}`;
  expect(await countsOf(NODE, { run })).toEqual({ tests: 3, failed: 1 });
});

test.each([
  ["packages/a test:       Tests  2 passed (2)\n@shop/b:test: Tests:       1 skipped, 4 passed, 5 total", 6],
  [
    "[INFO] Tests run: 4, Failures: 0, Errors: 0, Skipped: 1, Time elapsed: 1 s\n[INFO] Tests run: 4, Failures: 0, Errors: 0, Skipped: 1\n",
    3,
  ],
  ["--- PASS: TestA (0.00s)\n    --- PASS: TestA/b (0.00s)\n--- SKIP: TestC (0.00s)\nok  \tshop\t0.1s\n", 2],
  ["5 examples, 0 failures, 2 pending\r\n", 3],
  ["============ no tests ran in 0.01s ============\n", 0],
  ["ok  \tshop\t0.1s\nAll 12 checks passed\n", undefined],
])("the count of %j is %s, however the output is cut", (output, total) => {
  const counter = summaryCounter();
  for (const piece of output.match(/[^]{1,7}/g)) {
    counter.add(piece, "stdout");
    counter.add("noise", "stderr");
  }
  expect(counter.total()).toBe(total);
});

test.each([
  ["[ERROR] Tests run: 9, Failures: 1, Errors: 2, Skipped: 0", 3],
  ["--- FAIL: TestA (0.00s)\n--- PASS: TestB (0.00s)", 1],
  ["5 examples, 2 failures", 2],
  ["Failed!  - Failed:     2, Passed:     7, Skipped:     0", 2],
  ["Passed!  - Failed:     0, Passed:     7, Skipped:     0", 0],
  ["a test:       Tests  2 failed | 1 passed (3)", 2],
  ["=== 3 passed, 1 xfailed in 0.1s ===", 0],
  ["Ran 2 tests in 0.1s\nOK (skipped=1, expected failures=1)", 0],
  ["✔ retries after 3 failed attempts", 0],
])("%j reports %i failures", (output, failed) => {
  const counter = summaryCounter();
  counter.add(output, "stdout");
  expect(counter.failed()).toBe(failed);
});
