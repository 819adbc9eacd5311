import { expect, test } from "vitest";
import { bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { NO_STEPS } from "../../../support/phase-scripts.ts";
import { BACKLOG, backlog, world } from "../../../support/world.ts";

test("a planner that takes work in the folder for done does not get the box ticked without it", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [bash("echo half > src/a.txt; loop escalate --context why --action what")];
  await w.run();
  w.commit({ [BACKLOG]: `${backlog("One")}  Reworded.\n` });
  await w.loop("resolve", "one");
  Object.assign(w.agent, { plan: NO_STEPS, build: [say("It is all there.")] });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.read("src/a.txt")).toBe("half\n");
});
