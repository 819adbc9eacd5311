import { expect, test } from "vitest";
import { answer, bash } from "../../../../src/cli/demo/scripted-model.ts";
import { addTest, attempt, FILES, FIX, TEST_IMPORTS } from "../../../support/tax-project.ts";
import { commitThen } from "../../../support/phase-scripts.ts";
import { world } from "../../../support/world.ts";

test("the review is told of a test that passes either way, and reads the change itself", async () => {
  const agent = {
    review: [{ tool: "Read", input: { file_path: "src/tax.js" } }, answer({ approve: true, reason: "" })],
  };
  const { w, evidence, review } = await attempt(`${FIX}; ${addTest("tax(5), 1")}`, { agent });
  expect(evidence.newTestsFailWithoutChange).toBe(false);
  expect(review).toContain("also pass without the change");
  expect(w.heard()).toContain("Math.max");
});

test("an edited test shows a change of behaviour, with the old test's failure", async () => {
  const script =
    "sed 's/5;/2;/' src/tax.js > t; mv t src/tax.js; sed 's/(10), 2/(10), 5/' test/tax.test.js > t; mv t test/tax.test.js";
  const { outcome, evidence, runs, review } = await attempt(script);
  expect(outcome).toBe("landed");
  expect(evidence.oldTestsPassWithChange).toBe(false);
  expect(runs(/source/)).toEqual(["test", "test"]);
  expect(review).toMatch(/edits the test "a fifth"[^]*changes behaviour[^]*5 == 2/);
});

test.each([
  ["no test changed", FIX, {}],
  ["`proof` is off", `${FIX}; ${addTest("tax(-5), 0")}`, { proof: false }],
])("there is no extra run when %s", async (_, script, config) => {
  const { evidence, runs } = await attempt(script, { config });
  expect(Object.keys(evidence)).toEqual(["testsBefore", "testsAfter"]);
  expect(runs(/source|base$/)).toEqual([]);
});

test("fewer tests hold the work, however that was done, and the agent is told first", async () => {
  const { w, outcome, reason } = await attempt("echo '[0]' > test/cases.json");
  expect(outcome).toBe("held");
  expect(reason).toContain('"test" runs 2 tests, and ran 3 before');
  expect(w.heard()).toContain("runs 2 tests");
  expect((await w.loop("land", "--json")).outcomes).toEqual(["landed"]);
});

test("a summary that is not understood holds nothing and gives no number, and the review is told", async () => {
  const { outcome, evidence, review } = await attempt("echo 'Tests  2 passed | 1 quarantined (3)' > src/summary", {
    config: { gates: { test: "cat src/summary" } },
    files: { "src/summary": "Tests  3 passed (3)\n" },
  });
  expect(outcome).toBe("landed");
  expect(evidence).toEqual({ countsNotUnderstood: [{ gate: "test", part: "1 quarantined" }] });
  expect(review).toContain('"test" was not understood ("1 quarantined")');
});

test("a gate that stops reporting its test count holds the work", async () => {
  const config = { gates: { test: "test -f src/quiet || node --test" } };
  expect(await attempt("touch src/quiet", { config })).toMatchObject({
    outcome: "held",
    reason: expect.stringContaining("no longer says how many"),
  });
});

test.each([
  ["test/cases.json", "landed"],
  ["src/tax.js", "held"],
])("with `Allow: %s`, fewer tests are %s", async (path, outcome) => {
  expect(await attempt(`${FIX}; echo '[0]' > test/cases.json`, { item: `  Allow: ${path}\n` })).toMatchObject({
    outcome,
  });
});

test("the count is of the base as it is when the work lands", async () => {
  const w = await world({ config: { gates: { test: "node --test" } }, files: FILES });
  w.agent.build = [commitThen(w, { "test/cases.json": "[0]\n" }, bash(FIX))];
  expect((await w.run("--task", "Mend")).json.iterations).toMatchObject([
    { outcome: "landed", evidence: { testsBefore: 2, testsAfter: 2 } },
  ]);
});

test("a gate that goes by the diff has no count, and doctor says so", async () => {
  const files = { "some.sh": 'git diff --name-only "$LOOP_BASE" | grep -q src || node --test\n' };
  const { w, outcome, evidence } = await attempt(FIX, { files, config: { gates: { test: "sh some.sh" } } });
  expect(outcome).toBe("landed");
  expect(evidence).toBeUndefined();
  expect((await w.loop("doctor")).stdout).toMatch(/goes by the diff[^]*only the rules by form/);
});

test.each([
  [true, "landed"],
  [false, "held"],
])("with review: %s, a doubtful change is %s", async (review, outcome) => {
  const result = await attempt("echo 'export default {}' > vitest.config.js", { config: { review } });
  expect(result.outcome).toBe(outcome);
  expect(result.review ?? result.reason).toContain("vitest.config.js configures what a gate runs");
});

test("a gate that exits 0 with a failed test holds the work, and the agent is told first", async () => {
  const config = { gates: { test: "node --test || test -f src/quiet" }, review: false };
  const { w, outcome, reason } = await attempt("echo 'exports.tax = (n) => n' > src/tax.js; touch src/quiet", {
    config,
  });
  expect(outcome).toBe("held");
  expect(reason).toContain("exits 0 although it reports 1 failed test");
  expect(w.heard()).toContain("exits 0 although");
});

test("a review that comes before the gates has the counts, and a proof by the gate that runs the changed tests", async () => {
  const gates = { unit: "node --test test/*.test.js", integration: "node --test integration/*.test.js" };
  const { evidence, runs, review } = await attempt(`${FIX}; cp next integration/a.test.js`, {
    config: { gates, concurrency: 2 },
    files: {
      "integration/a.test.js": `${TEST_IMPORTS}test("negative", () => assert.equal(tax(-5), -1));\n`,
      next: `${TEST_IMPORTS}test("negative", () => assert.equal(tax(-5), 0));\n`,
    },
  });
  expect(runs(/source/)).toEqual(["integration", "integration"]);
  expect(evidence).toMatchObject({ newTestsFailWithoutChange: true, oldTestsPassWithChange: false });
  expect(review).toContain("4 tests ran before the change, and 4 with it.");
});
