import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runShell } from "../../../src/lib/process/shell.ts";
import { freePort, optionalProgram, startRedis } from "../../support/servers.ts";
import { isAlive, scratch, until, world } from "../../support/world.ts";

test("Windows is refused, and pointed to WSL", async () => {
  const w = await world();
  const node = ["--import", 'data:text/javascript,Object.defineProperty(process,"platform",{value:"win32"})'];
  expect(await w.start(["run"], { node }).done).toMatchObject({ code: 2, stderr: expect.stringContaining("WSL") });
  expect(await w.start(["hook"], { node }).done).toMatchObject({ code: 0, all: "" });
});

test("a Claude Code that is too old gets no prompt, and doctor says so", async () => {
  const w = await world({ config: { agent: { command: "old" } } });
  w.write("../bin/old", '#!/bin/sh\n[ "$1" = --version ] && exec echo "2.1.247 (Claude Code)"\nexec claude "$@"\n');
  expect(await w.run("--task", "One")).toMatchObject({ code: 2, stderr: expect.stringContaining("2.1.248") });
  expect([w.requests, (await w.loop("doctor")).stdout]).toEqual([[], expect.stringContaining("too old")]);
});

const prlimit = process.platform === "linux" && optionalProgram("prlimit");

test.runIf(prlimit)(
  "a command that times out takes its group with it, also where the mark cannot be seen",
  async () => {
    const dir = scratch();
    const stopper = new AbortController();
    const unmarked = `env -i ${prlimit} --locks=unlimited: /bin/sh -c 'echo $$ > p; mv p pid; exec sleep 1000' & wait`;
    const running = runShell(unmarked, { cwd: dir, env: process.env, timeoutMs: 100_000, signal: stopper.signal });
    await until(() => existsSync(`${dir}/pid`));
    stopper.abort();
    await expect(running).rejects.toThrow();
    await until(() => !isAlive(readFileSync(`${dir}/pid`, "utf8")));
  },
);

const redisServer = optionalProgram("redis-server");

test.runIf(redisServer)("a Redis in cluster mode is named", async () => {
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
