import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { never, runOneIteration, WRITE_FILE } from "../../support/session-scenarios.ts";
import { isAlive, until, world } from "../../support/world.ts";

test("a session that runs too long times out, and its work is kept", async () => {
  const w = await world({
    config: { limits: { sessionTimeout: "6s" } },
    agent: { build: [WRITE_FILE, bash("sleep 100")] },
  });
  const { code, json } = await runOneIteration(w);
  expect(code).toBe(1);
  expect(json.iterations).toMatchObject([
    { outcome: "failed", reason: expect.stringContaining("timed out after 6.0s") },
  ]);
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/x.txt");
});

test("a long tool call and a long gate are not idleness", async () => {
  const w = await world({
    config: { limits: { idleTimeout: "4s" }, gates: { test: "test ! -f src/x.txt || sleep 6" } },
    agent: { build: [bash("sleep 6; echo x > src/x.txt")] },
  });
  expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
});

test("a Claude Code that hangs after its result is ended, and the result counts", async () => {
  const w = await world({
    config: { agent: { command: "./linger.sh" } },
    files: { "linger.sh": '#!/bin/sh\nclaude "$@"\nsleep 1000\n' },
  });
  expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
});

test("a gate that hangs times out", async () => {
  const w = await world({
    config: { gates: { test: { run: "test ! -f src/x.txt || sleep 1000", timeout: "2s" } }, limits: { gateRounds: 1 } },
    agent: { build: [WRITE_FILE] },
  });
  expect((await runOneIteration(w)).json.iterations).toMatchObject([
    { outcome: "failed", reason: "red gates: test (timed out)" },
  ]);
});

test("output larger than the harness's heap is streamed, and its useful part reaches the agent", async () => {
  const flood = "yes 'ok - a passing test with a long name' | head -c 100000000";
  const w = await world({
    config: {
      gates: { test: `test ! -f src/red || { ${flood}; echo; echo 'not ok - the needle'; ${flood}; exit 1; }` },
    },
    agent: { build: [bash("touch src/red"), { text: "Done." }, bash("mv src/red src/green")] },
  });
  const { outcomes } = await w.start(["run", "--json", "--task", "One"], { node: ["--max-old-space-size=100"] }).done;
  expect(outcomes).toEqual(["landed"]);
  expect(w.heard()).toContain("not ok - the needle");
  expect(w.heard().length).toBeLessThan(25_000);
});

test.runIf(process.platform === "linux")(
  "nothing that the agent or a gate started outlives the iteration, and nothing else is ended",
  async () => {
    const w = await world({
      config: { gates: { test: "sh spawn.sh" } },
      agent: { build: [bash("sh spawn.sh; echo x > src/x.txt")] },
    });
    const pids = `${w.dir}/pids`;
    const starters = ["nohup", "setsid", "env -i setsid"].map(
      (how) => `${how} sh -c 'trap "" TERM; echo $$ >> ${pids}; exec sleep 1000' &`,
    );
    writeFileSync(pids, "");
    w.commit({
      "spawn.sh": `n=$(wc -l < ${pids})\n${starters.join("\n")}\nwhile [ $(wc -l < ${pids}) -lt $((n + 3)) ]; do sleep 0.02; done\n`,
    });
    const bystander = await world({ agent: { plan: [never] } });
    const other = bystander.start(["run", "--task", "Wait"]);
    await until(() => bystander.requests.length > 0);

    expect((await runOneIteration(w)).outcomes).toEqual(["landed"]);
    const started = readFileSync(pids, "utf8").trim().split("\n");
    expect(started).toHaveLength(9);
    expect(started.filter(isAlive)).toEqual([]);
    expect(other.child.exitCode).toBeNull();
    expect(bystander.events("session.ended")).toEqual([]);
  },
);

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s stops cleanly and keeps the work for the next run", async (signal, code) => {
  const w = await world({ config: { limits: { attempts: 1 } } });
  w.agent.build = [bash(`echo half > src/half.txt; echo $$ > ${w.dir}/p; mv ${w.dir}/p ${w.dir}/pid; sleep 1000`)];
  const run = w.start(["run", "--json", "--task", "One"]);
  await until(() => existsSync(`${w.dir}/pid`));
  run.child.kill(signal);
  expect(await run.done).toMatchObject({ code, outcomes: ["interrupted"] });
  expect(isAlive(readFileSync(`${w.dir}/pid`, "utf8"))).toBe(false);

  w.agent.build = [WRITE_FILE];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.read("src/half.txt")).toBe("half\n");
});

test("when the harness is killed, Claude Code does not go on spending until the next run", async () => {
  const w = await world({ config: { agent: { command: "./claude.sh" } }, agent: { plan: [never] } });
  w.write("claude.sh", `#!/bin/sh\necho $$ > ${w.dir}/pid\nexec claude "$@"\n`);
  const run = w.start(["run", "--task", "One"]);
  await until(() => w.requests.length > 0);
  const pid = readFileSync(`${w.dir}/pid`, "utf8");
  expect(isAlive(pid)).toBe(true);
  run.child.kill("SIGKILL");
  await until(() => !isAlive(pid));
});

test("a Claude Code that dies costs no attempt", async () => {
  const w = await world({ config: { agent: { command: "./claude.sh" }, limits: { attempts: 1 } } });
  w.write("claude.sh", `#!/bin/sh\necho $$ > ${w.dir}/pid\nexec claude "$@"\n`);
  const killClaude = () => {
    process.kill(Number(readFileSync(`${w.dir}/pid`, "utf8")), "SIGKILL");
    return never();
  };
  w.agent.build = [WRITE_FILE, killClaude];
  expect(await runOneIteration(w)).toMatchObject({ code: 3, outcomes: ["interrupted"] });
});
