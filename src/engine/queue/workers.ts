import { KEY_PREFIX, type QueueConnection } from "./connection.ts";

/*
 * Which workers are there. Redis's list of clients knows at once when one dies, but some hosts turn `CLIENT` off.
 * So each worker also keeps a key alive, which expires without it.
 */

/** Announces a worker until the returned function is called. */
export async function announceWorker(
  connection: QueueConnection,
  name: string,
  timeoutMs: number,
): Promise<() => Promise<void>> {
  const { redis } = connection;
  const key = namesKey(connection);
  const renew = (): Promise<unknown> =>
    Promise.all([redis.set(`${key}:${name}`, "", "PX", timeoutMs), redis.sadd(key, name)]).catch(() => undefined);
  await renew();
  const timer = setInterval(() => redis.status === "ready" && void renew(), timeoutMs / 4).unref();
  return async () => {
    clearInterval(timer);
    if (redis.status === "ready") await redis.del(`${key}:${name}`).catch(() => undefined);
  };
}

/** The names of the workers that are connected. */
export async function workersOn(connection: QueueConnection): Promise<string[]> {
  const names = (await listedClients(connection)) ?? [...(await announced(connection)), ...(await busy(connection))];
  return [...new Set(names)].sort();
}

function namesKey({ queue }: QueueConnection): string {
  return `${KEY_PREFIX}:${queue.name}:worker-names`;
}

/** Undefined where Redis lacks `CLIENT LIST`, or denies it to this user. */
async function listedClients({ queue }: QueueConnection): Promise<string[] | undefined> {
  const clients = await queue.getWorkers().catch((error: unknown) => {
    if (error instanceof Error && error.name === "ReplyError") return undefined;
    throw error;
  });
  // For an unknown command BullMQ gives one placeholder, which has no `rawname`.
  const names = clients?.flatMap(({ rawname }) => rawname?.replace(/^.*?:w:/, "") ?? []);
  return names?.length === clients?.length ? names : undefined;
}

async function announced(connection: QueueConnection): Promise<string[]> {
  const { redis } = connection;
  const key = namesKey(connection);
  const alive: string[] = [];
  for (const name of await redis.smembers(key)) {
    if (await redis.exists(`${key}:${name}`)) alive.push(name);
    else await redis.srem(key, name);
  }
  return alive;
}

/** Those that hold the lock of a job. A worker of an earlier release does not announce itself. */
async function busy({ redis, queue }: QueueConnection): Promise<string[]> {
  const names: string[] = [];
  for (const id of await queue.getRanges(["active"], 0, -1)) {
    const name = (await queue.getJob(id))?.processedBy;
    if (name !== undefined && (await redis.exists(`${queue.toKey(id)}:lock`))) names.push(name);
  }
  return names;
}
