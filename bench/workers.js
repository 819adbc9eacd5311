import { once } from "node:events";
import { join } from "node:path";
import { checklist, cliPath, loopConfig, row, serveLoopback, createRepository } from "./setup.js";

const TASKS = 8;
const TURN_MS = 250;

async function throughput(count) {
  const probe = await serveLoopback(() => {});
  await probe.close();
  const { port } = new URL(probe.url);
  const files = {
    "loop.config.ts": loopConfig({ queue: { redis: `redis://127.0.0.1:${port}` } }),
    "docs/backlog.md": checklist(TASKS),
  };
  const { dir, root, git, start, model, finished } = await createRepository(files, { turnMs: TURN_MS });
  const redis = start("redis-server", ["--port", port, "--bind", "127.0.0.1", "--save", ""], { cwd: dir });
  await Promise.race([once(redis.stdout, "data"), redis]);
  git("clone", "-q", "--bare", root, join(dir, "remote.git"));
  git("remote", "add", "origin", join(dir, "remote.git"));
  const workerProcesses = Array.from({ length: count }, (_, at) => {
    git("clone", "-q", join(dir, "remote.git"), join(dir, `worker-${at}`));
    return start(process.execPath, [cliPath, "worker"], { cwd: join(dir, `worker-${at}`) });
  });
  try {
    await Promise.all(workerProcesses.map((worker) => Promise.race([once(worker.stdout, "data"), worker])));
    const { durationMs, all } = await start(process.execPath, [cliPath, "run"], { all: true });
    git("pull", "-q", "--ff-only", "origin", "main");
    if (finished() !== TASKS) throw new Error(`${finished()} of ${TASKS} tasks landed:\n${all.slice(-2000)}`);
    return (TASKS / durationMs) * 60_000;
  } finally {
    for (const child of [...workerProcesses, redis]) {
      child.kill();
      await child;
    }
    await model.close();
  }
}

/** Needs `redis-server`. All workers share this machine's cores, so this is a floor. */
export async function workers() {
  let alone;
  for (const count of [1, 2, 4]) {
    const rate = await throughput(count);
    alone ??= rate;
    row(
      `tasks a minute, ${count} worker${count > 1 ? "s" : ""}, ${TURN_MS} ms a turn`,
      `${rate.toFixed(1)} (${(rate / alone).toFixed(2)}×)`,
    );
  }
}
