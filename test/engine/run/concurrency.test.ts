import { expect, test } from "vitest";
import { overlappingBuilds } from "../../support/overlapping-builds.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("two tasks that pass alone but fail together do not both land", async () => {
  const w = await world({
    config: { concurrency: 2, limits: { attempts: 1 }, gates: { test: "! test -f A -a -f B" } },
    files: { [BACKLOG]: backlog("A", "B") },
  });
  w.agent.build = overlappingBuilds(w, 2, ({ task }) => `touch ${task}`);
  expect((await w.run()).outcomes.sort()).toEqual(["escalated", "landed"]);
});
