import { Redis } from "ioredis";
import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { startGithub } from "../../support/github.ts";
import { realProject } from "../../support/project.ts";
import { queueProject, redisServer } from "../../support/queue-project.ts";
import { freePort, startRedis } from "../../support/servers.ts";
import { BACKLOG, backlog, FAKE_TOKEN, LOG, PLAN, until, world } from "../../support/world.ts";

const it = test.skipIf(!redisServer);
const never = () => new Promise(() => {});

it("workers share the backlog, and status and the page show them", async () => {
  const { w, remote, worker, landed } = await queueProject(["A", "B", "C"], {}, undefined, realProject);
  await Promise.all([worker(), worker()]);
  let status;
  const bothRunning = async () => {
    const { json } = await w.loop("status", "--json");
    return json.running.length === 2 && (status = json);
  };
  let seen;
  w.agent.build = ({ task }) => [
    async () => {
      await (seen ??= until(bothRunning));
      return bash(`touch src/${task}`);
    },
  ];
  const { code, json } = await w.run();
  expect(code).toBe(0);
  expect(landed()).toEqual(["A", "B", "C"]);
  expect(json.iterations).toHaveLength(3);
  expect(json.costUsd).toBeGreaterThan(0);
  expect(remote.git("show", `main:${BACKLOG}`)).not.toContain("[ ]");
  expect(status.running.map(({ worker }) => worker).sort()).toEqual(status.workers);
  await w.loop("ui", "--export", "../page.html");
  expect(w.read("../page.html")).toContain(status.workers[0]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.sessions("build")).toHaveLength(3);
  expect(w.git("status", "--porcelain"), "uncommitted changes").toBe("");
});

it("a task is queued once, as text only, and repositories do not mix", async () => {
  const redis = await startRedis(redisServer);
  const one = await queueProject(["A"], { queue: { redis: redis.url, lockTimeout: "200ms" } }, redis);
  const other = await queueProject([], {}, redis);
  await other.worker();
  for (let round = 0; round < 2; round++)
    expect(await one.w.run()).toMatchObject({ code: 3, json: { stopped: expect.stringContaining("no worker") } });
  const client = new Redis(redis.url);
  const jobs = await client.keys("loop:*:a-*-1");
  expect(jobs).toHaveLength(1);
  expect(await client.llen(jobs[0].replace(/[^:]*$/, "wait")), "waiting jobs").toBe(1);
  expect(other.w.requests, "the other repository's worker").toEqual([]);
  expect(Object.keys(JSON.parse(await client.hget(jobs[0], "data")))).toEqual([
    "title",
    "detail",
    "source",
    "occurrence",
    "reopens",
    "since",
  ]);
  client.disconnect();
});

it.each(["SIGKILL", "SIGSTOP"])("after %s, another worker takes the task, and it lands once", async (signal) => {
  const { w, worker, landed } = await queueProject(["A"]);
  const first = await worker();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  w.agent.build = () =>
    w.sessions("build").length === 1
      ? [
          async () => {
            await released;
            return bash("touch src/late");
          },
        ]
      : [bash("touch src/prompt")];
  const run = w.start(["run", "--json"]);
  await until(() => w.sessions("build").length === 1);
  await worker();
  first.child.kill(signal);
  expect((await run.done).outcomes).toEqual(["landed"]);

  first.child.kill("SIGCONT");
  release();
  if (signal === "SIGSTOP") await until(() => /■ (nothing|interrupted)/.test(first.output.stdout));
  w.git("fetch", "-q");
  expect(landed()).toEqual(["A"]);
  expect(w.filesOn("origin/main"), "the first worker's late work").not.toContain("src/late");
});

it("a worker repairs a branch that someone else has broken, and skips a task that was not pushed", async () => {
  const { w, worker, landed } = await queueProject(["A"]);
  await worker();
  await w.run();
  w.commit({ "src/app.txt": "BROKEN", [BACKLOG]: backlog("B") });
  w.git("push", "-q", "origin", "main");
  w.agent.build = ({ task }) => [bash(task === "B" ? "touch src/b" : "echo fine > src/app.txt")];
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect(landed()).toEqual(["A", "B", "Repair the failing gates"]);
  w.write(BACKLOG, backlog("Local"));
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [], stderr: expect.stringContaining("Push the backlog") });
});

it("a restart of Redis loses no task", async () => {
  const { w, redis, worker, landed } = await queueProject(["A", "B"]);
  await worker();
  const usual = w.agent.build;
  w.agent.build = [never];
  const run = w.start(["run"]);
  await until(() => w.sessions("build").length === 1);
  w.agent.build = usual;
  await redis.stop();
  await startRedis(redisServer, redis.port);
  await run.done;
  await w.run();
  expect(landed()).toEqual(["A", "B"]);
});

it("attempts are counted across machines; entries and kept work reach the remote, and secrets do not", async () => {
  const { w, remote, worker } = await queueProject(["A"], { limits: { gateRounds: 1 } });
  const first = await worker();
  w.agent.build = [bash("echo BROKEN > src/a.txt")];
  const [{ branch }] = (await w.run("--iterations", "1")).json.iterations;
  first.child.kill();
  await Promise.all([first.done, worker()]);
  w.agent.build = [bash(`echo ${FAKE_TOKEN} > src/a.txt`)];
  expect(await w.run()).toMatchObject({ code: 1, outcomes: ["escalated"] });
  expect(w.sessions("build")[1].prompt).toContain("FAIL: a file is broken");
  expect(remote.git("branch", "--list", "loop/*").trim()).toBe(branch);
  expect(remote.git("show", `main:${LOG}`)).toContain("2 attempts failed");
});

it.each([
  ["a budget", { limits: { usdPerDay: 1 } }, { ...bash("true"), inputTokens: 500_000 }, "usdPerDay"],
  ["a usage limit", {}, { status: 429, type: "rate_limit_error" }, "usage limit"],
])("%s that one worker meets stops the others", async (_, config, reply, reason) => {
  const { w, worker } = await queueProject(["A", "B"], config);
  await worker();
  w.agent.plan = [reply];
  expect(await w.run("--iterations", "1")).toMatchObject({
    code: 3,
    json: { stopped: expect.stringContaining(reason) },
  });
  w.git("clone", "-q", `${w.dir}/remote.git`, `${w.dir}/fresh`);
  expect(await w.start(["run"], { cwd: `${w.dir}/fresh` }).done).toMatchObject({
    code: 3,
    stdout: expect.stringContaining(reason),
  });
  expect(w.sessions()).toHaveLength(1);
});

test("an unreachable Redis is a clear error, and without a queue BullMQ is never loaded", async () => {
  const w = await world({ config: { queue: { redis: `redis://:hunter2-secret@127.0.0.1:${await freePort()}` } } });
  w.addRemote();
  for (const command of ["run", "worker"]) {
    expect(await w.loop(command)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^error: Redis at 127.0.0.1:\d+ cannot be reached.*\nStart it.*\n$/),
    });
  }
  w.configure({});
  expect((await w.start(["run", "--task", "A"], { env: { NODE_DEBUG: "esm" } }).done).stderr).not.toMatch(
    /bullmq|ioredis/,
  );
});

it.each([
  ["cannot fetch", "cannot fetch"],
  ["fails a gate that passes elsewhere", "the gates fail here"],
])("a worker that %s withdraws, and another does the task", async (_, why) => {
  const { w, worker, landed } = await queueProject(["A"], { gates: { test: 'test -z "$UNFIT"' } });
  const brokenWorker = await worker({ UNFIT: "1" });
  if (why === "cannot fetch") w.git("-C", brokenWorker.cwd, "remote", "set-url", "origin", `${w.dir}/nowhere`);
  const run = w.start(["run", "--json"]);
  expect(await brokenWorker.done).toMatchObject({ code: 2, stderr: expect.stringContaining(why) });
  await worker();
  expect(await run.done).toMatchObject({ code: 0, outcomes: ["landed"], stderr: expect.stringContaining(why) });
  expect(landed()).toEqual(["A"]);
  expect(w.sessions("build")).toHaveLength(1);
});

it("an escalated issue that is resolved lands once, with its text", async () => {
  const { github, settings } = await startGithub();
  github.issues = [{ number: 5, title: "Pay", body: "in euros" }];
  const { w, remote, worker, landed } = await queueProject([], { github: { ...settings, label: "loop" } });
  await worker();
  w.agent.plan = [answer({ ...PLAN, needsHuman: { context: "a key", action: "get it" } })];
  await w.run();
  await w.loop("resolve", "pay");
  w.agent.plan = [answer(PLAN)];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(landed()).toEqual(["Pay"]);
  expect(w.sessions("build")[0].body).toContain("in euros");
  expect(remote.git("log", "-1", "main")).toContain("Closes #5");
});

it("requested changes reach a worker, which answers them once", async () => {
  const { github, settings } = await startGithub();
  const { w, remote, worker } = await queueProject(["A"], { land: "pr", github: settings });
  w.env.GITHUB_TOKEN = "t";
  const first = await worker();
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  const proposal = remote.git("rev-parse", github.pulls[0].head);
  first.child.kill();
  await first.done;
  await worker();
  github.reviews.push({ id: 1, state: "CHANGES_REQUESTED", body: "Name it better", user: { login: "owner" } });
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.sessions("build").at(-1).prompt).toContain("Name it better");
  expect(remote.git("rev-parse", `${github.pulls[0].head}^@`)).toBe(proposal);
  expect(github.pulls).toHaveLength(1);
});
