import { expect, test } from "vitest";
import { addTest, attempt, FIX } from "../../../support/tax-project.ts";

test("a fix whose test fails without it lands, and the evidence is shown", async () => {
  const { w, id, outcome, evidence, runs, review } = await attempt(`${FIX}; ${addTest("tax(-5), 0")}`);
  expect(outcome).toBe("landed");
  expect(evidence).toEqual({ testsBefore: 3, testsAfter: 4, newTestsFailWithoutChange: true });
  expect(runs(/source|base$/)).toEqual(["test"]);
  expect(review).toMatch(/new tests fail without the change[^]*-1 == 0/);
  expect((await w.loop("logs", id)).stdout).toContain("3 tests ran before the change, and 4 with it.");
  expect((await w.loop("doctor")).stdout).toContain("test runs 4 tests");
});
