import { expect, test } from "vitest";
import { secondRelease } from "../support/second-release.ts";

// second-release.slow.test.ts describes the fixtures.
test("an escalated task goes on from its kept work once it is answered", async () => {
  const w = await secondRelease("land-merge");

  const resolved = await w.loop("resolve", "2026-12-24-escalated", "--action", "Paint it blue");
  const run = await w.run("--task", "Escalated");

  expect(resolved.code).toBe(0);
  expect(run.outcomes).toEqual(["landed"]);
  expect(w.paidFor(), "the plan is kept").toEqual(["Escalated: build", "Escalated: review"]);
  expect(w.sessions("build")[0].body, "the builder is told the answer").toContain("Paint it blue");
  expect(w.read("src/escalated.txt"), "the kept work lands").toBe("half\nwhole\n");
});
