import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runShell } from "../../../src/lib/process/shell.ts";
import { optionalProgram } from "../../support/servers.ts";
import { isAlive, scratch, until } from "../../support/world.ts";

const prlimit = process.platform === "linux" && optionalProgram("prlimit");

test.runIf(prlimit)(
  "an aborted command takes its process group with it, even a process that has shed its mark",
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
