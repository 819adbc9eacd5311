import { describe, expect, test } from "vitest";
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
  expect(counter.count().tests).toBe(total);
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
  expect(counter.count().failed).toBe(failed);
});

function read(output) {
  const counter = summaryCounter();
  counter.add(output, "stdout");
  return counter.count();
}

const cargo = (passed, failed, filtered) =>
  `test result: ok. ${passed} passed; ${failed} failed; 0 ignored; 0 measured; ${filtered} filtered out; finished in 0.01s`;
const goEvent = (action, rest = "") => `{"Time":"2026-01-01T00:00:00Z","Action":"${action}","Package":"shop"${rest}}`;

describe.each([
  ["Playwright with a retry", "  1 flaky\n    [chromium] › a.spec.ts:4:1 › pays\n  2 skipped\n  3 passed (1.9s)", 4, 0],
  ["Playwright with nothing but a retry", "  1 flaky\n    a.spec.ts:4:1 › pays", 1, 0],
  [
    "Playwright, red",
    "  1 failed\n    a.spec.ts:4:1 › pays\n  1 did not run\n\u001b[32m  3 passed\u001b[39m (2m)",
    4,
    1,
  ],
  [
    "nextest with a retry",
    `    ${cargo(0, 1, 3)}\n Summary [ 0.07s] 4 tests run: 4 passed (1 slow, 1 flaky), 1 skipped`,
    4,
    0,
  ],
  ["nextest, cut short", "Summary [ 0.2s] 2/4 tests run: 0 passed, 1 failed, 1 timed out, 0 skipped", 2, 2],
  ["nextest and then doctests", `Summary [ 0.2s] 4 tests run: 4 passed, 0 skipped\n${cargo(1, 0, 0)}`, 5, 0],
  ["cargo with one failure", cargo(0, 1, 3), 1, 1],
  ["Vitest", " Test Files  1 passed (1)\n      Tests  2 passed | 1 expected fail | 1 skipped | 1 todo (5)", 2, 0],
  ["Vitest without tests", "      Tests  no tests", 0, 0],
  [
    "node with a timeout",
    "# tests 3\n# suites 0\n# pass 1\n# fail 0\n# cancelled 1\n# todo 1\n# duration_ms 1.5",
    2,
    1,
  ],
  ["tape", "1..4\n# tests 4\n# pass  3\n# skip  1\n# todo  1\n# fail  1", 2, 1],
  ["Mocha after a log line", "2 users created\n  3 passing (4ms)\n  1 pending\n  1 failing", 4, 1],
  ["ava", "  2 tests passed\n  1 known failure\n  1 test skipped\n  1 test todo", 2, 0],
  ["ava, red, which leaves out the passes", "  1 test failed\n  1 test skipped", undefined, 1],
  ["ava's TAP with a todo", "1..3\n# tests 2\n# pass 2\n# fail 1", 2, 0],
  [
    "bun",
    " 3 pass\n 1 skip\n 1 todo\n 1 fail\n 2 snapshots, 5 expect() calls\nRan 6 tests across 1 file. [5.00ms]",
    4,
    1,
  ],
  ["deno", "ok | 2 passed (3 steps) | 0 failed | 1 flaky | 1 ignored (2 steps) (34ms)", 5, 0],
  ["Jasmine", "4 specs, 1 failure, 2 pending specs", 2, 1],
  ["pytest", "= 2 passed, 1 xfailed, 1 xpassed, 1 warning, 2 subtests passed, 4 rerun in 65.10s (0:01:05) =", 2, 0],
  ["unittest", "Ran 4 tests in 0.001s\n\nOK (skipped=1, expected failures=1)", 2, 0],
  ["go -v after a test's own output", "=== RUN   TestA\ndone--- PASS: TestA (0.00s)", 1, 0],
  ["go without -v", "--- FAIL: TestA (0.00s)\nFAIL\tshop\t0.1s", undefined, 1],
  [
    "go -json",
    [
      goEvent("output", ',"Test":"TestA","Output":"--- PASS: TestA (0.00s)\\n"'),
      goEvent("pass", ',"Test":"TestA"'),
      goEvent("skip", ',"Test":"TestB"'),
      goEvent("fail", `,"Test":"TestC/${"long".repeat(300)}"`),
      goEvent("fail"),
    ].join("\n"),
    2,
    1,
  ],
  ["gotestsum, verbose", "--- PASS: TestA (0.00s)\n--- SKIP: TestB (0.00s)\nDONE 2 tests, 1 skipped in 0.2s", 1, 0],
  ["gotestsum with a retry", "DONE 2 tests, 1 failure in 0.2s\nDONE 2 runs, 3 tests, 1 failure in 0.5s", 2, 0],
  ["Maven with a retry", "[WARNING] Tests run: 4, Failures: 0, Errors: 0, Skipped: 1, Flakes: 1", 3, 0],
  ["RSpec that cannot load", "0 examples, 0 failures, 1 error occurred outside of examples", 0, 1],
  ["minitest", "3 runs, 7 assertions, 0 failures, 1 errors, 1 skips", 2, 1],
  [
    "PHPUnit",
    "OK (1 test, 1 assertion)\nTests: 5, Assertions: 2, Failures: 1, Skipped: 1, Incomplete: 1, Risky: 1.",
    4,
    1,
  ],
  ["ExUnit", "1 doctest, 2 properties, 4 tests, 1 failure, 1 excluded, 1 skipped", 5, 1],
  ["ExUnit 1.19", "1 doctest, 3 tests, 0 failures, 1 skipped (5 excluded)", 3, 0],
  ["ExUnit 1.20", "Result: 3/4 passed (1/1 doctest, 2/3 tests), 1 skipped\nFailed: 1 test\nResult: 2 passed", 6, 1],
  [
    "VSTest",
    "Passed!  - Failed:     0, Passed:     7, Skipped:     1, Total:     8, Duration: 9 ms - A.dll (net8.0)",
    7,
    0,
  ],
  ["VSTest, verbose", "Total tests: 9\n     Passed: 7\n     Failed: 1\n    Skipped: 1\n Total time: 0.5 Seconds", 8, 1],
  ["dotnet's terminal logger", "Test summary: total: 4; failed: 1; succeeded: 2; skipped: 1; duration: 8,7s", 3, 1],
  [
    "dotnet's new platform",
    "Test run summary: Passed!\n  total: 4\n  failed: 0\n  succeeded: 3\n  skipped: 1\n  flaky: 1 (passed after retry)\n  retried: 1 test(s), 2 extra run(s)\n  duration: 2s 5ms",
    3,
    0,
  ],
  [
    "other tools",
    "12 files checked, 2 warnings in 0.3s\n3 failed\n\nTests: 3 remaining\n5 checks, 0 failures\nFAILED (code=3)",
    undefined,
    0,
  ],
])("%s", (_, output, tests, failed) => {
  test("is counted", () => {
    expect(read(output)).toEqual({ tests, failed });
  });

  test("is counted for each of two packages whose lines alternate", () => {
    const both = output.replace(/^.*$/gm, (line) => `@shop/a:test: ${line}\n[b] ${line}`);
    expect(read(both)).toEqual({ tests: tests && 2 * tests, failed: 2 * failed });
  });
});

test.each(["12 of 12 tests passed", "3 of 4 pass", "3 links passed (2s)"])(
  "a script's own %j is no summary",
  (line) => {
    expect(read(`5 examples, 0 failures\n${line}`)).toEqual({ tests: 5, failed: 0 });
  },
);

test.each([
  ["      Tests  1 failed | 2 passed | 1 quarantined (4)", "1 quarantined"],
  ["      Tests  3 quarantined (3)", "3 quarantined"],
  ["=== 2 passed, 1 quarantined in 0.1s ===", "1 quarantined"],
  ["  1 quarantined\n    a.spec.ts:4:1 › pays\n  3 passed (1.9s)", "1 quarantined"],
  ["  3 passing (4ms)\n  1 quarantined", "1 quarantined"],
  ["ℹ tests 3\nℹ pass 2\nℹ quarantined 1\nℹ duration_ms 1.5", "quarantined 1"],
  ["Ran 4 tests in 0.001s\n\nOK (quarantined=1)", "quarantined=1"],
  ["  total: 4\n  failed: 0\n  succeeded: 3\n  quarantined: 1", "quarantined: 1"],
  ["2 scenarios, 4 tests, 0 failures", "2 scenarios"],
  ["Retry summary: Passed! after 2/3 attempts", "Retry summary"],
])("%j is not understood, and leaves no count for the other summaries either", (output, notUnderstood) => {
  expect(read(`5 examples, 1 failure\n${output}`)).toEqual({ tests: undefined, failed: 0, notUnderstood });
});
