import { Redis } from "ioredis";
import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { startGithub } from "../../support/github.ts";
import { realProject } from "../../support/project.ts";
import { freePort, optionalProgram, startRedis } from "../../support/servers.ts";
import { BACKLOG, backlog, FAKE_TOKEN, LOG, PLAN, until, world } from "../../support/world.ts";

const program = optionalProgram("redis-server");
const it = test.skipIf(!program);
const never = () => new Promise(() => {});

async function team(titles, config = {}, redis?, make = world) {
  redis ??= await startRedis(program);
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

it("workers share the backlog, and status and the page show them", async () => {
  const { w, remote, worker, landed } = await team(["A", "B", "C"], {}, undefined, realProject);
  await Promise.all([worker(), worker()]);
  let status;
  const bothRunning = async () => {
    const { json } = await w.loop("status", "--json");
    return json.running.length === 2 && (status = json);
  };
  let seen;
  w.agent.build = ({ task }) => [async () => (await (seen ??= until(bothRunning)), bash(`touch src/${task}`))];
  const { code, json } = await w.run();
  expect([code, landed(), json.iterations.length, json.costUsd > 0]).toEqual([0, ["A", "B", "C"], 3, true]);
  expect(remote.git("show", `main:${BACKLOG}`)).not.toContain("[ ]");
  expect(status.running.map(({ worker }) => worker).sort()).toEqual(status.workers);
  await w.loop("ui", "--export", "../page.html");
  expect(w.read("../page.html")).toContain(status.workers[0]);
  expect([(await w.run()).outcomes, w.sessions("build").length, w.git("status", "--porcelain")]).toEqual([[], 3, ""]);
});

it("a task is queued once, as text only, and repositories do not mix", async () => {
  const redis = await startRedis(program);
  const one = await team(["A"], { queue: { redis: redis.url, lockTimeout: "200ms" } }, redis);
  const other = await team([], {}, redis);
  await other.worker();
  for (let tick = 0; tick < 2; tick++)
    expect(await one.w.run()).toMatchObject({ code: 3, json: { stopped: expect.stringContaining("no worker") } });
  const client = new Redis(redis.url);
  const jobs = await client.keys("loop:*:a-*-1");
  expect([jobs.length, await client.llen(jobs[0].replace(/[^:]*$/, "wait")), other.w.requests]).toEqual([1, 1, []]);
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
  const { w, worker, landed } = await team(["A"]);
  const first = await worker();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  w.agent.build = () =>
    w.sessions("build").length === 1
      ? [async () => (await released, bash("touch src/late"))]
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
  expect([landed(), w.filesOn("origin/main").includes("src/late")]).toEqual([["A"], false]);
});

it("a worker repairs a branch that someone else has broken, and skips a task that was not pushed", async () => {
  const { w, worker, landed } = await team(["A"]);
  await worker();
  await w.run();
  w.commit({ "src/app.txt": "BROKEN", [BACKLOG]: backlog("B") });
  w.git("push", "-q", "origin", "main");
  w.agent.build = ({ task }) => [bash(task === "B" ? "touch src/b" : "echo fine > src/app.txt")];
  expect([(await w.run()).outcomes, landed()]).toEqual([
    ["landed", "landed"],
    ["A", "B", "Repair the failing gates"],
  ]);
  w.write(BACKLOG, backlog("Local"));
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [], stderr: expect.stringContaining("Push the backlog") });
});

it("a restart of Redis loses no task", async () => {
  const { w, redis, worker, landed } = await team(["A", "B"]);
  await worker();
  const usual = w.agent.build;
  w.agent.build = [never];
  const run = w.start(["run"]);
  await until(() => w.sessions("build").length === 1);
  w.agent.build = usual;
  await redis.stop();
  await startRedis(program, redis.port);
  await run.done;
  await w.run();
  expect(landed()).toEqual(["A", "B"]);
});

it("attempts are counted across machines; entries and kept work reach the remote, and secrets do not", async () => {
  const { w, remote, worker } = await team(["A"], { limits: { gateRounds: 1 } });
  const first = await worker();
  w.agent.build = [bash("echo BROKEN > src/a.txt")];
  const [{ branch }] = (await w.run("--iterations", "1")).json.iterations;
  first.child.kill();
  await Promise.all([first.done, worker()]);
  w.agent.build = [bash(`echo ${FAKE_TOKEN} > src/a.txt`)];
  expect(await w.run()).toMatchObject({ code: 1, outcomes: ["escalated"] });
  expect(w.sessions("build")[1].prompt).toContain("FAIL: a file is broken");
  expect([remote.git("branch", "--list", "loop/*").trim(), remote.git("show", `main:${LOG}`)]).toEqual([
    branch,
    expect.stringContaining("2 attempts failed"),
  ]);
});

it.each([
  ["a budget", { limits: { usdPerDay: 1 } }, { ...bash("true"), inputTokens: 500_000 }, "usdPerDay"],
  ["a usage limit", {}, { status: 429, type: "rate_limit_error" }, "usage limit"],
])("%s that one worker meets stops the others", async (_, config, reply, reason) => {
  const { w, worker } = await team(["A", "B"], config);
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
  const { w, worker, landed } = await team(["A"], { gates: { test: 'test -z "$UNFIT"' } });
  const unfit = await worker({ UNFIT: "1" });
  if (why === "cannot fetch") w.git("-C", unfit.cwd, "remote", "set-url", "origin", `${w.dir}/nowhere`);
  const run = w.start(["run", "--json"]);
  expect(await unfit.done).toMatchObject({ code: 2, stderr: expect.stringContaining(why) });
  await worker();
  expect(await run.done).toMatchObject({ code: 0, outcomes: ["landed"], stderr: expect.stringContaining(why) });
  expect([landed(), w.sessions("build").length]).toEqual([["A"], 1]);
});

it("an issue that is handed back lands once, with its text", async () => {
  const { github, settings } = await startGithub();
  github.issues = [{ number: 5, title: "Pay", body: "in euros" }];
  const { w, remote, worker, landed } = await team([], { github: { ...settings, label: "loop" } });
  await worker();
  w.agent.plan = [answer({ ...PLAN, needsHuman: { context: "a key", action: "get it" } })];
  await w.run();
  await w.loop("resolve", "pay");
  w.agent.plan = [answer(PLAN)];
  expect([(await w.run()).outcomes, (await w.run()).outcomes, landed()]).toEqual([["landed"], [], ["Pay"]]);
  expect([w.sessions("build")[0].prompt, remote.git("log", "-1", "main")]).toEqual([
    expect.stringContaining("in euros"),
    expect.stringContaining("Closes #5"),
  ]);
});

it("requested changes reach a worker, which answers them once", async () => {
  const { github, settings } = await startGithub();
  const { w, remote, worker } = await team(["A"], { land: "pr", github: settings });
  w.env.GITHUB_TOKEN = "t";
  const first = await worker();
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  const proposal = remote.git("rev-parse", github.pulls[0].head);
  first.child.kill();
  await first.done;
  await worker();
  github.reviews.push({ id: 1, state: "CHANGES_REQUESTED", body: "Name it better", user: { login: "owner" } });
  expect([(await w.run()).outcomes, (await w.run()).outcomes]).toEqual([["proposed"], []]);
  expect(w.sessions("build").at(-1).prompt).toContain("Name it better");
  expect([remote.git("rev-parse", `${github.pulls[0].head}^@`), github.pulls.length]).toEqual([proposal, 1]);
});

it("a worker that loses its remote in mid-task withdraws, and the run goes on", async () => {
  const { w, worker, landed } = await team(["A"]);
  const unfit = await worker();
  w.agent.build = [
    () => (w.git("-C", unfit.cwd, "remote", "set-url", "origin", `${w.dir}/nowhere`), bash("touch src/A")),
  ];
  const run = w.start(["run", "--json"]);
  expect(await unfit.done).toMatchObject({ code: 2, stderr: expect.stringContaining("withdraws") });
  await worker();
  expect([(await run.done).code, landed()]).toEqual([0, ["A"]]);
});
