import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { watchReport } from "../../../src/verify/gates/junit.ts";
import { scratch } from "../../support/world.ts";
import { countsOf, NODE } from "../../support/runner-suites.ts";

test("a JUnit report counts where the gate prints nothing, but only if this run wrote it", async () => {
  const node = `${process.execPath} --test --test-reporter=junit --test-reporter-destination=out.xml`;
  expect(await countsOf(NODE, { run: node, report: "out.xml" })).toEqual({ tests: 3, failed: 1 });
  expect(await countsOf({ "out.xml": "<testcase/>" }, { run: "true", report: "out.xml" })).toEqual({
    tests: undefined,
    failed: undefined,
  });
});

test.each([
  ['<testcase name="b" status="disabled"/>', { tests: 1 }],
  ['<testcase name="b > c" status="notrun"><skipped message="no"/></testcase>', { tests: 1 }],
  ['<testcase name="b"><failure/><skipped type="todo"/></testcase>', { tests: 1 }],
  ['<testcase name="b"><failure/><error/></testcase>', { tests: 2, failed: 1 }],
  ['<testcase name="b"><flakyFailure/><system-out><![CDATA[<failure/>]]></system-out></testcase>', { tests: 2 }],
])("a report with one test that passes and %s counts as %j", async (more, expected) => {
  const files = { "made.xml": `<testcase name="a" status="run"/>${more}` };
  expect(await countsOf(files, { run: "cp made.xml out.xml", report: "out.xml" })).toEqual(expected);
});

/** Counts the files as if a gate with this `report` had written them. */
function countWritten(report, files) {
  const dir = join(scratch(), "a [clone]");
  mkdirSync(dir);
  const count = watchReport(join(dir, report));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  return count();
}

const suite = (cases, name = "shop") => `<testsuite name="${name}">${cases}</testsuite>`;
const PASS = '<testcase classname="A" name="a"/>';
const FAIL = '<testcase classname="A" name="a"><failure/></testcase>';

test.each([
  ["a failure and then a pass of one test", suite(FAIL + PASS), 1, 0],
  ["pytest's tries, which look like passes", suite(PASS + PASS + FAIL, "pytest"), 1, 1],
  ["two tests that share a name", suite(PASS + PASS), 2, 0],
  ["one name in two suites", `<testsuites>${suite(FAIL)}${suite(PASS)}</testsuites>`, 2, 1],
  ["an error outside any test", suite(`${PASS}<error/>`), 1, 0],
])("a report with %s", (_, text, tests, failed) => {
  expect(countWritten("out.xml", { "out.xml": text })).toEqual({ tests, failed });
});

test.each([
  [suite('<testcase name="a"><quarantined/></testcase>'), "the element quarantined"],
  [`<testsuite>${PASS}`, "a report that is cut short"],
  ["<TestRun><Results/></TestRun>", "a report that is not JUnit XML"],
])("the report %s is not understood", (text, notUnderstood) => {
  expect(countWritten("out.xml", { "out.xml": text })).toEqual({ failed: 0, notUnderstood });
});

test.each([
  ["**/build/test-results", 3],
  ["*/build/test-results/**/*.xml", 1],
  ["{app,libs}/**/TEST-*.xml", 2],
  ["build", 1],
  ["**/missing", undefined],
])("`report: %s` finds %s tests in a build with several modules", (report, tests) => {
  const modules = ["", "app", "libs/tax", "node_modules/other"];
  const files = Object.fromEntries(
    modules.map((dir) => [join(dir, "build/test-results/test/TEST-A.xml"), suite(PASS)]),
  );
  expect(countWritten(report, { ...files, "build/coverage.xml": "<coverage/>" })?.tests).toBe(tests);
});

test("a build that skips a module whose report exists still gives the whole count", async () => {
  const files = {
    ".gitignore": "build/\n",
    "made.txt": suite(PASS),
    "app/build/TEST-A.xml": `<?xml version="1.0"?>\n${suite(PASS)}`,
    "gone/build/TEST-A.xml": suite(PASS),
    "lib/build/coverage.xml": "<coverage/>",
    "fixtures/TEST-A.xml": suite(PASS),
  };
  const build = "for m in app lib; do test -f $m/build/TEST-A.xml || cp made.txt $m/build/TEST-A.xml; done";
  const run = `test -f fixtures/TEST-A.xml && test -f lib/build/coverage.xml && ${build}`;
  expect(await countsOf(files, { run, report: "**/*.xml" })).toEqual({ tests: 2 });
});
