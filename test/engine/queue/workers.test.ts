import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { announceWorker, workersOn } from "../../../src/engine/queue/workers.ts";
import { redisServer } from "../../support/queue-project.ts";
import { startRedis } from "../../support/servers.ts";
import { until } from "../../support/world.ts";

const it = test.skipIf(!redisServer);
const WITHOUT_CLIENT = ["--rename-command", "CLIENT", ""];
const CLIENT_DENIED = ["--user", "default", "on", "nopass", "~*", "&*", "+@all", "-client"];

async function connectTo(options) {
  const { url } = await startRedis(redisServer, undefined, options);
  const redis = new Redis(url, { maxRetriesPerRequest: null });
  const queue = new Queue("tasks", { connection: redis });
  onTestFinished(() => redis.disconnect());
  /** A worker that does not announce itself, and never ends a job. */
  const startSilentWorker = () => {
    const worker = new Worker("tasks", () => new Promise(() => {}), { connection: redis, name: "silent" });
    onTestFinished(() => worker.close(true));
    return worker.waitUntilReady();
  };
  return { redis, queue, startSilentWorker };
}

it.each([
  ["lacks", WITHOUT_CLIENT],
  ["denies", CLIENT_DENIED],
])("where Redis %s CLIENT, a worker is known until it stops or falls silent", async (_, options) => {
  const connection = await connectTo(options);
  const own = connection.redis.duplicate();
  const stop = await announceWorker(connection, "stops", 60_000);
  onTestFinished(await announceWorker({ ...connection, redis: own }, "dies", 1000));
  expect(await workersOn(connection)).toEqual(["dies", "stops"]);

  await stop();
  expect(await workersOn(connection)).not.toContain("stops");

  own.disconnect();
  await until(async () => (await workersOn(connection)).length === 0);
});

it("a worker that does not announce itself is known by its connection", async () => {
  const connection = await connectTo([]);
  await connection.startSilentWorker();

  expect(await workersOn(connection)).toEqual(["silent"]);
});

it("without CLIENT, a worker that does not announce itself is known while it has a task", async () => {
  const connection = await connectTo(WITHOUT_CLIENT);
  await connection.startSilentWorker();

  await connection.queue.add("task", {});
  await until(() => connection.queue.getActiveCount());

  expect(await workersOn(connection)).toEqual(["silent"]);
});
