import { expect, test } from "vitest";
import { compareGateSummaries } from "../../../src/verify/gates/test-counts.ts";
import { summarizeGates } from "../../../src/verify/gates/result-cache.ts";

test.each([
  ["a failure that is new", { passed: true }, "test", 1],
  ["a failure that the base prints too", { passed: true, failed: 1 }, "test", 0],
  ["the failure that made the base red", { passed: false, failed: 1 }, "test", 1],
  ["a failure in a Verify", { passed: true }, "Verify", 1],
  ["the base's failure in a Verify", { passed: true, failed: 1 }, "Verify", 0],
])("a green gate reports %s", (_, onBase, gate, findings) => {
  const before = summarizeGates([{ gate: "test", ...onBase }]);
  const after = summarizeGates([{ gate, passed: true, failed: 1 }]);
  expect(compareGateSummaries([], before, after).falselyGreen).toHaveLength(findings);
});

const compareCounts = (before, after) =>
  compareGateSummaries(
    [{ name: "unit" }, { name: "e2e" }],
    { counts: before, ignored: {} },
    { counts: after, ignored: {} },
  );

test("a gate that runs fewer tests weakens the suite", () => {
  const { fewer, evidence } = compareCounts({ unit: 5, e2e: 2 }, { unit: 4, e2e: 2 });
  expect(fewer).toEqual([{ path: 'the gate "unit"', level: "weakens", what: "runs 4 tests, and ran 5 before" }]);
  expect(evidence).toEqual({ testsBefore: 7, testsAfter: 6 });
});

test("tests may move from one gate to another", () => {
  expect(compareCounts({ unit: 5, e2e: 2 }, { unit: 3, e2e: 4 }).fewer).toEqual([]);
});

test("a gate that stops reporting a count weakens the suite, even if another gate runs more tests", () => {
  const { fewer } = compareCounts({ unit: 5, e2e: 2 }, { unit: null, e2e: 9 });
  expect(fewer).toMatchObject([{ what: "no longer says how many tests it ran, and ran 5 before" }]);
});

test("a gate that gave no count on the base is not compared", () => {
  expect(compareCounts({ unit: null }, { unit: 0 })).toEqual({ evidence: {}, fewer: [], falselyGreen: [] });
});

const UNKNOWN = { notUnderstood: "1 quarantined" };

test.each([
  ["the change", 5, UNKNOWN],
  ["the base", UNKNOWN, 1],
  ["both", UNKNOWN, UNKNOWN],
])("a count that is not understood on %s holds nothing, and is in no number", (_, before, after) => {
  const { fewer, evidence } = compareCounts({ unit: before, e2e: 2 }, { unit: after, e2e: 2 });
  expect(fewer).toEqual([]);
  expect(evidence).toEqual({
    testsBefore: 2,
    testsAfter: 2,
    countsNotUnderstood: [{ gate: "unit", part: "1 quarantined" }],
  });
});

test("a count that is not understood does not hide another gate's loss", () => {
  expect(compareCounts({ unit: 5, e2e: 2 }, { unit: UNKNOWN, e2e: 1 }).fewer).toMatchObject([
    { path: 'the gate "e2e"' },
  ]);
});

test("a gate whose count was not understood weakens the suite when it prints no summary at all", () => {
  expect(compareCounts({ unit: UNKNOWN }, { unit: null }).fewer).toMatchObject([
    { what: "no longer says how many tests it ran" },
  ]);
});

test("failures are not compared with a base whose count is not understood", () => {
  const before = summarizeGates([{ gate: "test", passed: true, countNotUnderstood: "1 quarantined" }]);
  const after = summarizeGates([{ gate: "test", passed: true, tests: 3, failed: 1 }]);
  expect(compareGateSummaries([], before, after).falselyGreen).toEqual([]);
});
