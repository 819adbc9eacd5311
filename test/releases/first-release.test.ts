import { expect, test } from "vitest";
import { firstRelease } from "../support/first-release.ts";

test("work that the first release held lands without a session", async () => {
  const w = await firstRelease();

  const landing = await w.loop("land", "Weakens", "--json");

  expect(landing).toMatchObject({ code: 0, outcomes: ["landed"] });
  expect(w.landed()).toEqual(["Landed", "Weakens"]);
  expect(w.sessions()).toEqual([]);
});
