import { spawn } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { runOneIteration, WRITE_FILE } from "../../support/session-scenarios.ts";
import { isAlive, world } from "../../support/world.ts";

test("the builder ends a process from an earlier command of its own, and not the owner's", async () => {
  const owners = spawn("sleep", ["600"]);
  onTestFinished(() => void owners.kill());
  const build = [
    bash(`kill ${owners.pid}`),
    bash("nohup node -e 'setInterval(() => {}, 1000)' >/dev/null 2>&1 & echo started $!"),
    ({ heard }) => bash(`kill ${/started (\d+)/.exec(heard)[1]} && echo ENDED-MINE`),
    WRITE_FILE,
  ];
  const w = await world({ agent: { build } });

  expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
  expect(w.heard()).toMatch(/which you did not start[^]*ENDED-MINE/);
  expect(isAlive(owners.pid)).toBe(true);
});
