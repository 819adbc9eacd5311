import { execFileSync } from "node:child_process";
import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("the workflow's steps push, and carry the journal and unlanded work to the next runner", async () => {
  const w = await world({
    config: { limits: { iterations: 2, gateRounds: 1, revisions: 0 } },
    files: { [BACKLOG]: backlog("Good", "Bad") },
  });
  w.agent.build = ({ task }) => [bash(`echo ${task === "Bad" ? "BROKEN" : "x"} > src/${task}.txt`)];
  const remote = w.addRemote();
  const { concurrency, jobs } = parse((await w.loop("schedule", "github")).stdout);
  const { steps } = jobs.run;
  expect(concurrency.group).toBe("loop");
  expect(steps[0].with["fetch-depth"]).toBe(0);
  const cached = steps.filter(({ uses }) => uses?.startsWith("actions/cache/")).map((step) => step.with.path);
  expect(cached).toEqual([".git/loop", ".git/loop"]);

  for (const [runner, before] of [["first"], ["second", "first"]]) {
    w.git("clone", "-q", remote.path, `${w.dir}/${runner}`);
    if (before) execFileSync("cp", ["-R", `${w.dir}/${before}/${cached[0]}`, `${w.dir}/${runner}/.git/`]);
    for (const { run } of steps.filter(({ run, name }) => run && name !== "Install")) {
      await execa("bash", ["-ec", run], { cwd: `${w.dir}/${runner}`, env: w.env, extendEnv: false, reject: false });
    }
  }
  expect(remote.git("log", "--format=%s", "main")).toBe("Log an intervention: Bad\nGood\nStart");
  expect(w.git("-C", `${w.dir}/second`, "branch", "--list", "loop/kept/*").split("\n")).toHaveLength(2);
});
