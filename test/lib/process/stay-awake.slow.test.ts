import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, isAlive, PLAN, until, world } from "../../support/world.ts";

test("the machine is kept awake during a run, until it ends or is killed", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.write("../bin/caffeinate", '#!/bin/sh\necho $$ >> "$HOME/awake"\nshift\nexec "$@"\n');
  const holders = () => w.read("../home/awake").trim().split("\n");
  let heldDuringPlan;
  const killed = w.start(["run"]);
  w.agent.plan = [
    async () => {
      await until(() => existsSync(`${w.home}/awake`));
      heldDuringPlan ??= isAlive(holders()[0]);
      killed.child.kill("SIGKILL");
      return answer(PLAN);
    },
  ];

  await killed.done;
  expect(heldDuringPlan).toBe(true);
  await until(() => !isAlive(holders()[0]));

  expect((await w.run()).code).toBe(0);
  await until(() => !isAlive(holders()[1]));
});
