import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { freePort } from "../../support/servers.ts";
import { endPause, HOUR, ONE_ATTEMPT, TWO_TASKS } from "../../support/session-scenarios.ts";
import { backlog, BACKLOG, LOG, PLAN, world } from "../../support/world.ts";

test.each([
  ["a limit with no reset time", { status: 429, type: "rate_limit_error" }, "limit"],
  ["an overload", { status: 529, type: "overloaded_error" }, "outage"],
  ["a network error", undefined, "outage"],
])("%s backs off, longer each time, and costs no attempt", async (_, reply, cause) => {
  const w = await world({ config: ONE_ATTEMPT, files: TWO_TASKS, agent: { plan: [reply] } });
  w.env.CLAUDE_CODE_MAX_RETRIES = "0";
  if (!reply) w.env.ANTHROPIC_BASE_URL = `http://127.0.0.1:${await freePort()}`;
  expect(await w.run()).toMatchObject({ code: 3, outcomes: ["interrupted"] });
  endPause(w);
  await w.run();
  const [first, , second] = w.events("paused").map(({ at, pause }) => ({ cause: pause.cause, wait: pause.until - at }));
  expect(first.cause).toBe(cause);
  expect(first.wait).toBeGreaterThan(50_000);
  expect(second.wait).toBeGreaterThan(first.wait * 1.5);
  expect(second.wait).toBeLessThanOrEqual(HOUR);
  expect(w.exists(LOG)).toBe(false);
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
  const w = await world({ config: ONE_ATTEMPT, files: TWO_TASKS, agent: { plan: [reply] } });
  delete w.env.CLAUDE_CODE_MAX_RETRIES;
  if (!reply) delete w.env.ANTHROPIC_API_KEY;
  expect(await w.run()).toMatchObject({ code: 2, outcomes: ["interrupted"], stderr: expect.stringContaining(remedy) });
  expect(w.requests.length).toBeLessThanOrEqual(3);
  expect(w.exists(LOG)).toBe(false);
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
  const pauseThenAnswer = async () => {
    await w.loop("pause", "release freeze");
    return answer(PLAN);
  };
  w.agent.plan = [pauseThenAnswer];
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["interrupted"] });
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [], stderr: expect.stringContaining("release freeze") });
  await w.loop("resume");
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.sessions()).toHaveLength(2);
});

test("a remote that cannot be reached stops the run before any session", async () => {
  const w = await world({ config: { push: true }, files: TWO_TASKS });
  w.git("remote", "add", "origin", `${w.dir}/nowhere.git`);
  expect(await w.run()).toMatchObject({
    code: 3,
    outcomes: [],
    json: { stopped: expect.stringContaining("cannot fetch from origin") },
  });
});
