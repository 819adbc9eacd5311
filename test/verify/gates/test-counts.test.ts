import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { compare } from "../../../src/verify/gates/test-counts.ts";
import { summarizeGates } from "../../../src/verify/gates/result-cache.ts";
import { runGate } from "../../../src/verify/gates/run.ts";
import { summaryCounter } from "../../../src/verify/gates/runner-summaries.ts";
import { optionalProgram } from "../../support/servers.ts";
import { scratch } from "../../support/world.ts";

const bin = (name) => resolve("node_modules/.bin", name);
const suite = (skip = "it.skip") =>
  `describe("sum", () => {\n it("a", () => {});\n it("b", () => {});\n ${skip}("c", () => {});\n it("d", () => { throw new Error("7 passed"); });\n});\n`;
const NODE = { "a.test.js": `const { describe, it } = require("node:test");\n${suite()}` };
const GLOBALS = { "package.json": "{}", "a.test.js": suite() };
const PYTHON = {
  "test_a.py":
    'import unittest\nclass A(unittest.TestCase):\n def test_a(self): pass\n def test_b(self): pass\n @unittest.skip("no")\n def test_c(self): pass\n def test_d(self): assert False\n',
};
const RUST = {
  "Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"\nedition = "2021"\n',
  "src/lib.rs": "#[test]\nfn a() {}\n#[test]\n#[ignore]\nfn c() {}\n",
  "tests/more.rs": "#[test]\nfn b() {}\n#[test]\nfn d() { panic!(); }\n",
};

async function resultOf(files, gate) {
  const dir = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  const runner = { project: { config: { env: {} } }, signal: new AbortController().signal, emit() {} };
  const { tests, failed } = await runGate(runner, { name: "test", timeout: 120_000, ...gate }, dir, "check");
  return [tests, failed];
}

// Each suite has two tests that pass, one that fails and one that is skipped.
test.for([
  ["node --test --test-reporter=tap", NODE],
  ["node --test --test-reporter=spec", NODE],
  ["vitest run --globals", GLOBALS],
  ["jest --colors", GLOBALS],
  ["mocha a.test.js", GLOBALS],
  ["pytest", PYTHON],
  ["pytest -q --color=yes", PYTHON],
  ["python3 -m unittest", PYTHON],
  ["cargo test --offline", RUST],
])("the real `%s` is counted from its summary", async ([command, files], { skip }) => {
  const [program, ...args] = command.split(" ");
  const path =
    { node: process.execPath, vitest: bin(program), jest: bin(program), mocha: bin(program) }[program] ??
    optionalProgram(program);
  if (!path) skip();
  expect(await resultOf(files, { run: [path, ...args].join(" ") })).toEqual([3, 1]);
});

test("a JUnit report counts where the gate prints nothing, but only if this run wrote it", async () => {
  const node = `${process.execPath} --test --test-reporter=junit --test-reporter-destination=out.xml`;
  expect(await resultOf(NODE, { run: node, report: "out.xml" })).toEqual([3, 1]);
  const vitest = `${bin("vitest")} run --globals --reporter=junit --outputFile=out/a.xml >/dev/null`;
  expect(await resultOf(GLOBALS, { run: vitest, report: "out" })).toEqual([3, 1]);
  expect(await resultOf({ "out.xml": "<testcase/>" }, { run: "true", report: "out.xml" })).toEqual([
    undefined,
    undefined,
  ]);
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
  ['<testcase name="b" status="disabled"/>', [1, undefined]],
  ['<testcase name="b > c" status="notrun"><skipped message="no"/></testcase>', [1, undefined]],
  ['<testcase name="b"><failure/><skipped type="todo"/></testcase>', [1, undefined]],
  ['<testcase name="b"><failure/><error/></testcase>', [2, 1]],
  ['<testcase name="b"><flakyFailure/><system-out><![CDATA[<failure/>]]></system-out></testcase>', [2, undefined]],
])("a report with one test that passes and %s counts as %j", async (more, expected) => {
  const files = { "made.xml": `<testcase name="a" status="run"/>${more}` };
  expect(await resultOf(files, { run: "cp made.xml out.xml", report: "out.xml" })).toEqual(expected);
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

test.each([
  ["a failure that is new", { passed: true }, { gate: "test" }, 1],
  ["a failure that the base prints too", { passed: true, failed: 1 }, { gate: "test" }, 0],
  ["the failure that made the base red", { passed: false, failed: 1 }, { gate: "test" }, 1],
  ["a failure in a Verify", { passed: true }, { gate: "Verify" }, 1],
  ["the base's failure in a Verify", { passed: true, failed: 1 }, { gate: "Verify" }, 0],
])("a green gate reports %s", (_, before, after, findings) => {
  const [was, is] = [
    { gate: "test", ...before },
    { passed: true, failed: 1, ...after },
  ].map((run) => summarizeGates([run]));
  expect(compare([], was, is).falselyGreen).toHaveLength(findings);
});
