import { resolve } from "node:path";
import { Queue } from "bullmq";
import { Redis, type RedisOptions } from "ioredis";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { realPath } from "../../lib/files/files.ts";
import type { Outcome } from "../../model/journal/events.ts";
import type { Breakage } from "../../model/journal/run-state.ts";
import type { Project } from "../../project/project.ts";
import { remoteUrl } from "../../project/remote.ts";
import type { Task } from "../../tasks/state/task.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { digest } from "../../lib/text/text.ts";

/** A job is a task's text. What a task may touch, and every command, comes from the worker's own clone. */
export interface JobData extends Pick<Task, "title" | "detail" | "source" | "occurrence" | "reopens" | "issue"> {
  /** A commit on which the run has seen the gates pass, after a worker saw them fail. */
  green?: string;
  /** The owner has asked for the repair, so it does not wait for an outage to end. */
  isRepairWanted?: boolean;
  /** When the run that queued it began: spending since then counts towards `usdPerRun`. */
  since: number;
}

export interface JobResult {
  outcome: Outcome | "gone" | "red" | "withdrawn";
  /** For "withdrawn": which worker has left the task to the others, and why. */
  why?: string;
  /** Set when the worker finds the gates red for a cause that may go away by itself. */
  outage?: Pick<Breakage, "commit" | "gates" | "cause" | "output">;
  failed?: boolean;
  remaining?: string[];
  /** Set when a budget or a pause must stop the run too. */
  halt?: { reason: string; exitCode: number };
}

export interface QueueConnection {
  redis: Redis;
  queue: Queue<JobData, JobResult>;
  close: () => Promise<void>;
}

export const KEY_PREFIX = "loop";

export function redisFor({ config }: Project, options: RedisOptions): Redis {
  if (!config.queue) throw new UserError(`${CONFIG_FILE} has no queue.`, 'Add queue: { redis: "redis://…" }.');
  return new Redis(config.queue.redis, { retryStrategy: () => 300, ...options }).on("error", () => undefined);
}

export function unreachable({ config }: Project, error: unknown): UserError {
  const host = new URL(config.queue?.redis ?? "redis://").host;
  return new UserError(
    `Redis at ${host} cannot be reached: ${messageOf(error)}`,
    `Start it, or correct queue.redis in ${CONFIG_FILE}. No task is lost: the next run queues from git again.`,
  );
}

/** Connects to the queue of this remote and branch. */
export async function connect(project: Project): Promise<QueueConnection> {
  const redis = redisFor(project, { lazyConnect: true, connectTimeout: 5000, commandTimeout: 10_000 });
  let cause: unknown;
  redis.on("error", (error) => (cause = error));
  await redis.connect().catch((error: unknown) => {
    redis.disconnect();
    throw unreachable(project, cause ?? error);
  });
  if (/^cluster_enabled:1/m.test(await redis.info("cluster").catch(() => ""))) {
    redis.disconnect();
    throw new UserError(
      `Redis at ${redis.options.host}:${redis.options.port} is in cluster mode, which loop does not support.`,
      `Point queue.redis in ${CONFIG_FILE} at a Redis with cluster mode off.`,
    );
  }
  const queue = new Queue<JobData, JobResult>(await queueName(project), { connection: redis, prefix: KEY_PREFIX }).on(
    "error",
    () => undefined,
  );
  return {
    redis,
    queue,
    async close() {
      await queue.close().catch(() => undefined);
      redis.disconnect();
    },
  };
}

/** The same for every clone of a remote, whether it uses HTTPS or SSH. */
async function queueName(project: Project): Promise<string> {
  const { root, branch } = project;
  const url = (await remoteUrl(project)) ?? "";
  const [, host, path = ""] =
    /^(?!file:)(?:[\w+]+:\/\/)?(?:[^@/]+@)?([^:/.][^:/]*)(?::\d+\/|:|(?<=\/\/.*)\/)(.*)$/.exec(url) ?? [];
  const location = host ? `${host}/${path}`.toLowerCase() : realPath(resolve(root, url.replace(/^file:\/\//, "")));
  return digest(location.replace(/(\/?\.git)?\/?$/, ""), branch);
}
