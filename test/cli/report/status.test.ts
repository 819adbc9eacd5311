import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { until, world } from "../../support/world.ts";

test("status shows a run in progress, and logs --follow stays with it to its end", async () => {
  const w = await world();
  let status, following;
  w.agent.build = [
    async () => {
      status = (await w.loop("status", "--json")).json;
      following = w.start(["logs", status.running[0].id, "--follow"]);
      await until(() => following.output.stdout.includes("build"));
      return bash("echo x > src/x.txt");
    },
  ];
  await w.run("--task", "One");
  expect(status.running).toMatchObject([{ task: "One", phase: "build" }]);
  expect((await following.done).stdout).toContain("■ landed");
});
