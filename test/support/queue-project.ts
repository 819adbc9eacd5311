import { optionalProgram, startRedis } from "./servers.ts";
import { BACKLOG, backlog, until, world } from "./world.ts";

export const redisServer = optionalProgram("redis-server");

/** A repository with a remote and a queue. `worker` starts `loop worker` in a new clone. */
export async function queueProject(titles, config = {}, redis?, make = world) {
  redis ??= await startRedis(redisServer);
  const w = await make({
    config: { queue: { redis: redis.url, lockTimeout: "6s" }, ...config },
    files: { [BACKLOG]: backlog(...titles) },
  });
  const remote = w.remote ?? w.addRemote();
  let clones = 0;
  const worker = async (env = {}) => {
    const cwd = `${w.dir}/clone-${++clones}`;
    w.git("clone", "-q", remote.path, cwd);
    const started = w.start(["worker"], { cwd, env });
    await until(() => started.output.stdout.includes("waiting for tasks"));
    return { ...started, cwd };
  };
  const landed = () =>
    remote.git("log", "--format=%s", "--grep=^Loop-Task:", "main").split("\n").filter(Boolean).sort();
  return { w, remote, redis, worker, landed };
}
