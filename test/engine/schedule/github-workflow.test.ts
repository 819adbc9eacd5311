import { execa } from "execa";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { OUTBOX_FILE } from "../../../src/interventions/store/outbox-file.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("the workflow starts one runner a night, installs no unpublished name, and is green once a budget is spent", async () => {
  const w = await world({
    config: { schedule: "0 3 * * *", timezone: "Europe/Berlin", limits: { usdPerDay: 0 } },
    files: { [BACKLOG]: backlog("One") },
  });
  w.addRemote();
  const { stdout, stderr } = await w.loop("schedule", "github");
  const { on, jobs } = parse(stdout);
  expect(on.schedule).toEqual([{ cron: "17 3 * * *", timezone: "Europe/Berlin" }]);
  expect(stderr).toMatch(/create and approve pull requests[^]*starts no CI/);
  const [restore, save] = jobs.run.steps.filter(({ uses }) => uses?.startsWith("actions/cache/"));
  for (const { with: cache } of [restore, save])
    expect(`.git/${OUTBOX_FILE}`.startsWith(`${cache.path}/`), "the cache carries the outbox").toBe(true);
  expect(save.if, "also after a failed run").toContain("always()");
  w.write("../bin/npm", "#!/bin/sh\necho npm was called\n");
  const step = (name, env = {}) =>
    execa("bash", ["-ec", jobs.run.steps.find((found) => found.name === name).run], {
      cwd: w.root,
      env: { ...w.env, ...env },
      extendEnv: false,
      reject: false,
    });
  for (const LOOP_PACKAGE of ["", "loop-harness@0.1.0"])
    expect(await step("Install", { LOOP_PACKAGE })).toMatchObject({
      exitCode: 1,
      stdout: expect.not.stringContaining("was called"),
    });
  expect(await step("Run")).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("budget is spent") });
});
