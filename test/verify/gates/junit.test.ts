import { expect, test } from "vitest";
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
