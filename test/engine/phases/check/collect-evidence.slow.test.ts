import { expect, test } from "vitest";
import { answer, bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, world } from "../../../support/world.ts";

const HEAD =
  'const { test } = require("node:test");\nconst assert = require("node:assert");\nconst { tax } = require("../src/tax.js");\n';
const FILES = {
  "src/tax.js": "exports.tax = (n) => n / 5;\n",
  "test/cases.json": "[0, 5]\n",
  "test/tax.test.js": `${HEAD}test("a fifth", () => assert.equal(tax(10), 2));\nfor (const n of require("./cases.json")) test("of " + n, () => assert.ok(tax(n) >= 0));\n`,
};
const FIX = "echo 'exports.tax = (n) => Math.max(n / 5, 0);' > src/tax.js";
const addTest = (check) => `echo 'test("new", () => assert.equal(${check}));' >> test/tax.test.js`;

async function attempt(script, { config = {}, item = "", files = {}, agent = {} } = {}) {
  const w = await world({
    config: {
      gates: { lint: "true", test: "node --test" },
      review: true,
      limits: { gateRounds: 2, iterations: 1, revisions: 0 },
      ...config,
    },
    files: { ...FILES, [BACKLOG]: `- [ ] Mend the tax\n${item}`, ...files },
    agent: { build: [bash(script)], ...agent },
  });
  const [iteration] = (await w.run()).json.iterations;
  const runs = (where) =>
    w
      .events("gate.ended")
      .filter((event) => where.test(event.where))
      .map(({ gate }) => gate);
  return { w, ...iteration, runs, review: w.sessions("review")[0]?.prompt };
}

test("a fix whose test fails without it lands, and the evidence is shown", async () => {
  const { w, id, outcome, evidence, runs, review } = await attempt(`${FIX}; ${addTest("tax(-5), 0")}`);
  expect([outcome, evidence]).toEqual(["landed", { testsBefore: 3, testsAfter: 4, newTestsFailWithoutChange: true }]);
  expect(runs(/source|base$/)).toEqual(["test"]);
  expect(review).toMatch(/new tests fail without the change[^]*-1 == 0/);
  expect((await w.loop("logs", id)).stdout).toContain("3 tests ran before the change, and 4 with it.");
  expect((await w.loop("doctor")).stdout).toContain("test runs 4 tests");
});

test("the review hears of a test that passes either way, and reads the change itself", async () => {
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
  expect([outcome, evidence.oldTestsPassWithChange, runs(/source/)]).toEqual(["landed", false, ["test", "test"]]);
  expect(review).toMatch(/edits the test "a fifth"[^]*changes behaviour[^]*5 == 2/);
});

test.each([
  ["no test changed", FIX, {}],
  ["`proof` is off", `${FIX}; ${addTest("tax(-5), 0")}`, { proof: false }],
])("there is no extra run when %s", async (_, script, config) => {
  const { evidence, runs } = await attempt(script, { config });
  expect([Object.keys(evidence), runs(/source|base$/)]).toEqual([["testsBefore", "testsAfter"], []]);
});

test("fewer tests hold the work, however that was done, and the agent is told first", async () => {
  const { w, outcome, reason } = await attempt("echo '[0]' > test/cases.json");
  expect([outcome, reason]).toEqual(["held", expect.stringContaining('"test" runs 2 tests, and ran 3 before')]);
  expect(w.heard()).toContain("runs 2 tests");
  expect((await w.loop("land", "--json")).outcomes).toEqual(["landed"]);
});

test("so does a count that has vanished", async () => {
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
  w.agent.build = [() => (w.commit({ "test/cases.json": "[0]\n" }), bash(FIX))];
  expect((await w.run("--task", "Mend")).json.iterations).toMatchObject([
    { outcome: "landed", evidence: { testsBefore: 2, testsAfter: 2 } },
  ]);
});

test("a gate that goes by the diff has no count, and doctor says so", async () => {
  const files = { "some.sh": 'git diff --name-only "$LOOP_BASE" | grep -q src || node --test\n' };
  const { w, outcome, evidence } = await attempt(FIX, { files, config: { gates: { test: "sh some.sh" } } });
  expect([outcome, evidence]).toEqual(["landed", undefined]);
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

const VERIFY = {
  item: "  Verify: `sh verify.sh`\n  Verify: that `false` is prose\n",
  files: { "verify.sh": "grep max src/tax.js\n" },
};

test("`Verify:` is the task's own gate at Stop and in the check", async () => {
  const agent = { build: [bash("touch src/other"), say("Done."), bash(FIX)] };
  const { w, outcome, runs } = await attempt("", { ...VERIFY, agent });
  expect([outcome, runs(/check/)]).toEqual(["landed", ["lint", "test", "Verify"]]);
  expect(w.heard()).toContain('The gate "Verify" (sh verify.sh) exited 1');
});

test.each([
  ["fails", "touch src/other", { approve: true, reason: "" }, "failed"],
  [
    "fails, and the review finds only a part done",
    "touch src/other",
    { approve: true, reason: "", remaining: ["the rest"] },
    "landed",
  ],
  ["is rewritten", "echo true > verify.sh", { approve: true, reason: "" }, "held"],
])("the box stays open when `Verify:` %s", async (_, script, verdict, expected) => {
  const { w, outcome } = await attempt(script, { ...VERIFY, agent: { review: [answer(verdict)] } });
  expect([outcome, w.read(BACKLOG).slice(0, 5)]).toEqual([expected, "- [ ]"]);
});

test("`Verify:` settles “already done” without a review, and only a backlog item has one", async () => {
  const w = await world({
    config: { review: false, limits: { revisions: 0, iterations: 3, attempts: 3 } },
    files: {
      [BACKLOG]: "- [ ] Has it\n  Verify: `test -f gate.sh`\n- [ ] Lacks it\n  Verify: ``test -f `echo no` ``\n",
    },
    agent: { plan: [answer({ steps: [], acceptance: [], note: "it is there" })] },
  });
  expect((await w.loop("run", "--dry-run")).stdout).toContain("Verify: test -f `echo no`");
  expect((await w.run("--iterations", "2")).outcomes).toEqual(["nothing", "failed"]);
  expect((await w.run("--task", "Other\nVerify: `false`")).outcomes).toEqual(["nothing"]);
  expect(w.sessions("review")).toEqual([]);
});

test("“already done” stands when `Verify:` needs what a gate builds", async () => {
  const w = await world({
    config: { gates: { build: "mkdir -p dist && touch dist/app" }, limits: { revisions: 0, iterations: 2 } },
    files: {
      ".gitignore": "dist\n",
      [BACKLOG]: "- [ ] Has it\n  Verify: `test -f dist/app`\n- [ ] Lacks it\n  Verify: `false`\n",
    },
    agent: { plan: [answer({ steps: [], acceptance: [], note: "it is there" })] },
  });
  expect((await w.run()).json.iterations).toMatchObject([
    { outcome: "nothing" },
    { outcome: "failed", reason: expect.stringContaining("said to be done, but its Verify fails") },
  ]);
});

test("a gate that exits 0 with a failed test holds the work, and the agent is told first", async () => {
  const config = { gates: { test: "node --test || test -f src/quiet" }, review: false };
  const { w, outcome, reason } = await attempt("echo 'exports.tax = (n) => n' > src/tax.js; touch src/quiet", {
    config,
  });
  expect([outcome, reason]).toEqual(["held", expect.stringContaining("exits 0 although it reports 1 failed test")]);
  expect(w.heard()).toContain("exits 0 although");
});

test("a review that comes before the gates has the counts, and a proof by the gate that runs the changed tests", async () => {
  const gates = { unit: "node --test test/*.test.js", integration: "node --test integration/*.test.js" };
  const { evidence, runs, review } = await attempt(`${FIX}; cp next integration/a.test.js`, {
    config: { gates, concurrency: 2 },
    files: {
      "integration/a.test.js": `${HEAD}test("negative", () => assert.equal(tax(-5), -1));\n`,
      next: `${HEAD}test("negative", () => assert.equal(tax(-5), 0));\n`,
    },
  });
  expect(runs(/source/)).toEqual(["integration", "integration"]);
  expect(evidence).toMatchObject({ newTestsFailWithoutChange: true, oldTestsPassWithChange: false });
  expect(review).toContain("4 tests ran before the change, and 4 with it.");
});
