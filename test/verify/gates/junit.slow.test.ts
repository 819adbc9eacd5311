import { expect, test } from "vitest";
import { bin, countsOf, GLOBALS } from "../../support/runner-suites.ts";

test("a folder of JUnit reports from the real vitest is counted", async () => {
  const vitest = `${bin("vitest")} run --globals --reporter=junit --outputFile=out/a.xml >/dev/null`;
  expect(await countsOf(GLOBALS, { run: vitest, report: "out" })).toEqual({ tests: 3, failed: 1 });
});
