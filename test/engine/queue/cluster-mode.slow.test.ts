import { expect, test } from "vitest";
import { freePort, optionalProgram, startRedis } from "../../support/servers.ts";
import { world } from "../../support/world.ts";

const redisServer = optionalProgram("redis-server");

test.runIf(redisServer)("a run refuses a Redis in cluster mode, and says why", async () => {
  const { url } = await startRedis(redisServer, undefined, [
    "--cluster-enabled",
    "yes",
    "--cluster-port",
    String(await freePort()),
  ]);
  const w = await world({ config: { queue: { redis: url } } });
  w.addRemote();
  expect(await w.run()).toMatchObject({ code: 2, stderr: expect.stringContaining("cluster mode") });
});
