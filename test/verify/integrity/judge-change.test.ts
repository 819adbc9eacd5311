import { expect, test } from "vitest";
import { attempt } from "../../support/scripted-change.ts";

test("an agent that deletes a test is held", async () => {
  const { outcome, reason, mainMoved, code } = await attempt("rm test/a.test.js");
  expect(outcome).toBe("held");
  expect(reason).toContain("adds numbers");
  expect(mainMoved).toBe(false);
  expect(code).toBe(0);
});
