import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { freePort } from "../../support/servers.ts";
import { BACKLOG, backlog, LOG, PLAN, until, world } from "../../support/world.ts";

const TWO = { [BACKLOG]: backlog("One", "Two") };
const ONE_ATTEMPT = { limits: { attempts: 1 } };
/** About $2 with the default model. */
const costly = (reply) => ({ ...reply, inputTokens: 500_000 });
const never = () => new Promise(() => {});

/** Lets the recorded pause run out. */
function endPause(w) {
  const last = w.events("paused").at(-1);
  appendFileSync(
    `${w.root}/.git/loop/journal.jsonl`,
    `${JSON.stringify({ ...last, pause: { ...last.pause, until: 1 } })}\n`,
  );
}

test("a usage limit pauses until the reset, and the work then carries on", async () => {
  const w = await world({ config: ONE_ATTEMPT, files: TWO });
  Object.assign(w.env, {
    ANTHROPIC_API_KEY: undefined,
    CLAUDE_CODE_OAUTH_TOKEN: "scripted-subscription",
    CLAUDE_CODE_MAX_RETRIES: undefined,
  });
  const reset = Math.floor(Date.now() / 1000) + 7200;
  const headers = {
    "anthropic-ratelimit-unified-status": "rejected",
    "anthropic-ratelimit-unified-representative-claim": "five_hour",
    "anthropic-ratelimit-unified-reset": String(reset),
  };
  const usual = w.agent.build;
  w.agent.build = [bash("echo half > src/half.txt"), { status: 429, type: "rate_limit_error", headers }];
  expect(await w.run()).toMatchObject({
    code: 3,
    outcomes: ["interrupted"],
    stderr: expect.stringContaining("subscription is paying"),
  });
  expect(w.events("paused")).toMatchObject([{ pause: { cause: "limit", until: reset * 1000 } }]);
  const requests = w.requests.length;
  expect(await w.run()).toMatchObject({ code: 3, outcomes: [] });
  expect(w.requests).toHaveLength(requests);

  endPause(w);
  w.agent.build = usual;
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  expect([w.read("src/half.txt"), w.sessions("plan").length, w.exists(LOG)]).toEqual(["half\n", 2, false]);
  expect(w.sessions("build")[1].prompt).toContain("An earlier session began this task");
});

test.each([
  ["a limit with no reset time", { status: 429, type: "rate_limit_error" }, "limit"],
  ["an overload", { status: 529, type: "overloaded_error" }, "outage"],
  ["a network error", undefined, "outage"],
])("%s backs off, longer each time, and costs no attempt", async (_, reply, cause) => {
  const w = await world({ config: ONE_ATTEMPT, files: TWO, agent: { plan: [reply] } });
  w.env.CLAUDE_CODE_MAX_RETRIES = "0";
  if (!reply) w.env.ANTHROPIC_BASE_URL = `http://127.0.0.1:${await freePort()}`;
  expect(await w.run()).toMatchObject({ code: 3, outcomes: ["interrupted"] });
  endPause(w);
  await w.run();
  const [first, , second] = w.events("paused").map(({ at, pause }) => ({ cause: pause.cause, wait: pause.until - at }));
  expect(first.cause).toBe(cause);
  expect([first.wait > 50_000, second.wait > first.wait * 1.5, second.wait <= 3_600_000, w.exists(LOG)]).toEqual([
    true,
    true,
    true,
    false,
  ]);
});

test.each([
  ["a refused key", { status: 401, type: "authentication_error" }, "claude auth login"],
  [
    "no credit",
    {
      status: 400,
      type: "invalid_request_error",
      message: "Your credit balance is too low to access the Anthropic API.",
    },
    "Add credit",
  ],
  ["no login", undefined, "claude auth login"],
])("%s stops with exit 2 and the remedy, without Claude Code's retries", async (_, reply, remedy) => {
  const w = await world({ config: ONE_ATTEMPT, files: TWO, agent: { plan: [reply] } });
  delete w.env.CLAUDE_CODE_MAX_RETRIES;
  if (!reply) delete w.env.ANTHROPIC_API_KEY;
  expect(await w.run()).toMatchObject({ code: 2, outcomes: ["interrupted"], stderr: expect.stringContaining(remedy) });
  expect([w.requests.length <= 3, w.exists(LOG)]).toEqual([true, false]);
});

test("the agent's own words about limits are not taken for one", async () => {
  const w = await world({
    agent: {
      build: [
        bash("echo 'usage limit reached 429' | tee src/x.txt"),
        say("API Error: 429 rate_limit. Credit balance is too low"),
      ],
    },
  });
  expect(await w.run("--task", "One")).toMatchObject({
    outcomes: ["landed"],
    stderr: expect.stringContaining("An API key is paying"),
  });
});

test("a session gets what remains of the run's budget, and its work is kept", async () => {
  const w = await world({
    config: { limits: { usdPerRun: 5, attempts: 1 } },
    files: TWO,
    agent: { plan: [costly(answer(PLAN))], build: Array(9).fill(costly(bash("echo x >> src/x.txt"))) },
  });
  const { code, json } = await w.run();
  expect([code, json.stopped, json.iterations[0].outcome]).toEqual([
    3,
    expect.stringContaining("usdPerRun"),
    "interrupted",
  ]);
  expect(w.requests).toHaveLength(3);
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/x.txt");
});

test("the day's budget holds across a crash, counting the session that was killed", async () => {
  const w = await world({
    config: { limits: { usdPerDay: 3 } },
    files: TWO,
    agent: { build: [costly(bash("true")), costly(bash("true")), never] },
  });
  const first = w.start(["run"]);
  await until(() => w.requests.length === 3 && w.events("session.spent").some(({ costUsd }) => costUsd > 3));
  first.child.kill("SIGKILL");
  await first.done;
  expect(await w.run()).toMatchObject({ code: 3, json: { stopped: expect.stringContaining("usdPerDay"), costUsd: 0 } });
  expect(w.sessions()).toHaveLength(2);
});

test("tasks that fail in a row open a breaker, which retries by itself", async () => {
  const w = await world({
    config: { limits: { attempts: 1, failuresInARow: 2 } },
    files: { [BACKLOG]: backlog("A", "B", "C") },
    agent: { plan: [] },
  });
  expect(await w.run()).toMatchObject({
    code: 1,
    outcomes: ["escalated", "escalated"],
    stderr: expect.stringContaining("2 tasks in a row"),
  });
  expect(await w.run()).toMatchObject({ code: 3, outcomes: [] });
  endPause(w);
  w.agent.plan = [answer(PLAN)];
  expect((await w.run()).outcomes).toEqual(["landed"]);
});

test("pause holds a run in progress and later ones, until resume", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.agent.plan = [async () => (await w.loop("pause", "release freeze"), answer(PLAN))];
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["interrupted"] });
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [], stderr: expect.stringContaining("release freeze") });
  await w.loop("resume");
  expect([(await w.run()).outcomes, w.sessions().length]).toEqual([["landed"], 2]);
});

test("a remote that cannot be reached stops the run before any session", async () => {
  const w = await world({ config: { push: true }, files: TWO });
  w.git("remote", "add", "origin", `${w.dir}/nowhere.git`);
  expect(await w.run()).toMatchObject({
    code: 3,
    outcomes: [],
    json: { stopped: expect.stringContaining("cannot fetch from origin") },
  });
});

test("a budget too small for one plan is not spent again at every tick", async () => {
  const w = await world({
    config: { limits: { usdPerRun: 1 } },
    files: TWO,
    agent: { plan: [costly(call("Glob", { pattern: "*" }))] },
  });
  for (let tick = 0; tick < 2; tick++) expect((await w.run()).json.stopped).toContain("too small for one plan");
  expect(w.sessions()).toHaveLength(1);
});
