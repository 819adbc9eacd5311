import { expect, test } from "vitest";
import { queueProject, redisServer } from "../../support/queue-project.ts";
import { startRedis } from "../../support/servers.ts";

const it = test.skipIf(!redisServer);

it("on a Redis without CLIENT, a run ends when there is no worker, and lands when there is one", async () => {
  const redis = await startRedis(redisServer, undefined, ["--rename-command", "CLIENT", ""]);
  const { w, worker, landed } = await queueProject(["A"], { queue: { redis: redis.url, lockTimeout: "2s" } }, redis);
  const workers = async () => (await w.loop("status", "--json")).json.workers;

  expect(await w.run()).toMatchObject({ code: 3, json: { stopped: expect.stringContaining("no worker") } });
  expect(await workers()).toEqual([]);

  await worker();
  expect((await w.run()).code).toBe(0);
  expect(landed()).toEqual(["A"]);
  expect(await workers()).toEqual([expect.stringMatching(/-[0-9a-f]{6}$/)]);
});
