import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { queueProject, redisServer } from "../../support/queue-project.ts";

test.skipIf(!redisServer)("a worker that loses its remote in mid-task withdraws, and the run goes on", async () => {
  const { w, worker, landed } = await queueProject(["A"]);
  const brokenWorker = await worker();
  w.agent.build = [
    () => {
      w.git("-C", brokenWorker.cwd, "remote", "set-url", "origin", `${w.dir}/nowhere`);
      return bash("touch src/A");
    },
  ];
  const run = w.start(["run", "--json"]);
  expect(await brokenWorker.done).toMatchObject({ code: 2, stderr: expect.stringContaining("withdraws") });
  await worker();
  expect((await run.done).code).toBe(0);
  expect(landed()).toEqual(["A"]);
});
