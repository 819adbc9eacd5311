import { expect, test } from "vitest";
import { verdicts } from "../../support/checks.ts";

test("a date passes once it has come", async () => {
  expect(await verdicts(["date: 2020-01-01"])).toEqual(["pass"]);
  expect(await verdicts(["date: 2999-01-01"])).toEqual(["wait"]);
});
