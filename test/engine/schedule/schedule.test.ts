import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, until, world } from "../../support/world.ts";

test("--schedule rereads the files, survives a failed run, and never overlaps", async () => {
  const w = await world({ agent: { build: [bash("sleep 2; echo x > src/x.txt")] } });
  const run = w.start(["run", "--schedule", "* * * * * *"]);
  await until(() => run.output.stdout.includes("Nothing to do"));
  w.configure("export default {");
  await until(() => run.output.stderr.includes("cannot be loaded"));
  w.write(BACKLOG, backlog("One"));
  w.configure({});
  await until(() => w.events("task.closed").length > 0);
  run.child.kill();
  expect((await run.done).code).toBe(0);
  const runEvents = w
    .events()
    .map(({ type }) => type)
    .filter((type) => type.startsWith("run."));
  expect(runEvents.join(), "each run ends before the next starts").toMatch(/^(run.started,run.ended,?)+$/);
  expect(w.landed()).toEqual(["One"]);
  expect(run.output.stdout).not.toContain("holds the lock");
});
