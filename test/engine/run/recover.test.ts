import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { expectLandedOnce, JOURNAL, twoStepTask } from "../../support/recovery.ts";
import { isAlive, until } from "../../support/world.ts";

test("the dead run's processes are stopped, and a torn journal line is skipped", async () => {
  const w = await twoStepTask();
  const usual = w.agent.build;
  w.agent.build = [
    bash(
      `echo half > src/half.txt; setsid sh -c 'echo $$ > ${w.dir}/p; mv ${w.dir}/p ${w.dir}/pid; exec sleep 1000' & sleep 1000`,
    ),
  ];
  const first = w.start(["run"]);
  await until(() => existsSync(`${w.dir}/pid`));
  first.child.kill("SIGKILL");
  await first.done;
  appendFileSync(`${w.root}/${JOURNAL}`, '{"v":1,"type":"iteration.en');
  w.write(".git/refs/heads/loop/kept/x.lock", "");

  w.agent.build = usual.slice(1);
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expectLandedOnce(w);
  expect(isAlive(readFileSync(`${w.dir}/pid`, "utf8")), "the dead run's process is alive").toBe(false);
  expect(w.exists(".git/refs/heads/loop/kept/x.lock"), "the dead run's git lock").toBe(false);
});
