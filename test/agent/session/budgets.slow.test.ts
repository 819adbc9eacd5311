import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { activePause, spentToday } from "../../../src/model/journal/budget.ts";
import { RUNS } from "../../../src/model/journal/run-state.ts";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { isDue, timetable } from "../../../src/engine/schedule/timetable.ts";
import { BACKLOG, backlog, LOG, PLAN, world } from "../../support/world.ts";

const TWO = { [BACKLOG]: backlog("One", "Two") };
const HOUR = 3600_000;
const BAD_REQUEST = { status: 400, type: "invalid_request_error", message: "words that may change" };
/** About $2 with the default model. */
const costly = (reply) => ({ ...reply, inputTokens: 500_000 });
const unified = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [`anthropic-ratelimit-unified-${name}`, String(value)]),
  );
const inHours = (hours) => Math.floor((Date.now() + hours * HOUR) / 1000);

async function subscriber(limits, headers) {
  const w = await world({ config: { limits: { attempts: 1, ...limits } }, files: TWO });
  Object.assign(w.env, { ANTHROPIC_API_KEY: undefined, CLAUDE_CODE_OAUTH_TOKEN: "scripted-subscription" });
  const turns = [bash("echo x >> src/x.txt"), bash("echo y >> src/y.txt; sleep 2"), bash("true"), say("Done.")];
  w.agent.build = turns.map((turn, at) => (at === 0 ? turn : { ...turn, headers: unified(headers) }));
  return w;
}

test.each([
  ["a 400 that every request gets", BAD_REQUEST, "fault is the account's"],
  ["a 402", { status: 402, type: "billing_error" }, "no credit"],
])("%s stops the run, and costs no attempt", async (_, reply, message) => {
  const w = await world({ config: { limits: { attempts: 1 } }, files: TWO });
  Object.assign(w.agent, { build: [bash("echo x > src/x.txt"), reply], probe: [reply] });
  expect(await w.run()).toMatchObject({ code: 2, outcomes: ["interrupted"], stderr: expect.stringContaining(message) });
  const [{ reason, remedy }] = w.events("run.ended");
  expect((await w.loop("status", "--json")).json.needs[0].reason).toBe(`${reason} ${remedy}`);
  w.agent.build = ({ task }) => [bash(`echo y > src/${task}.txt`)];
  expect([(await w.run()).outcomes, w.read("src/x.txt"), w.exists(LOG)]).toEqual([["landed", "landed"], "x\n", false]);
});

test("a 400 that the smallest request does not get is the task's fault", async () => {
  const w = await world({
    config: { limits: { attempts: 1 } },
    files: { "CLAUDE.md": "Long. ".repeat(2000) },
    agent: { plan: [BAD_REQUEST] },
  });
  expect(await w.run("--task", "One")).toMatchObject({ code: 1, outcomes: ["escalated"] });
  expect(w.sessions("probe").map(({ body }) => body.length < 4000)).toEqual([true]);
});

const OVERAGE = { status: "rejected", reset: inHours(2), "overage-status": "allowed", "overage-in-use": true };

test("paid extra usage pauses the loop until the reset, with the work kept", async () => {
  const w = await subscriber({}, OVERAGE);
  const { code, json, stderr } = await w.run();
  expect([code, json.iterations.length, w.requests.length]).toEqual([3, 1, 3]);
  expect(stderr).toMatch(/real money[^]*limits.extraUsage/);
  expect(w.events("paused")).toMatchObject([{ pause: { until: OVERAGE.reset * 1000 } }]);
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/x.txt");
});

test("with limits.extraUsage it goes on, and never says that the subscription pays", async () => {
  const w = await subscriber({ extraUsage: true }, OVERAGE);
  w.agent.plan = [{ ...answer(PLAN), headers: unified(OVERAGE) }];
  w.agent.build = w.agent.build.slice(1);
  const { outcomes, stderr } = await w.run("--iterations", "1");
  expect([outcomes, stderr.includes("real money"), stderr.includes("subscription is paying")]).toEqual([
    ["landed"],
    true,
    false,
  ]);
  expect((await w.loop("status")).stdout).toContain("paid extra usage is in use");
});

test.each([
  [0.5, 0.85, 3],
  [0.79, 0.2, 0],
])("limits.quota: 0.8, with windows at %d and %d, exits %i", async (short, long, code) => {
  const week = inHours(50);
  const windows = { "5h-utilization": short, "5h-reset": inHours(1), "7d-utilization": long, "7d-reset": week };
  const w = await subscriber({ quota: 0.8 }, { status: "allowed", ...windows });
  expect((await w.run("--iterations", "1")).code).toBe(code);
  expect(w.events("paused").map(({ pause }) => pause.until)).toEqual(code === 3 ? [week * 1000] : []);
  expect((await w.loop("status")).stdout).toContain(
    `${short * 100}% of the 5-hour window; ${long * 100}% of the 7-day`,
  );
});

test("a task that uses up every run's budget goes to a person, the rest get their turn, and a person resets it", async () => {
  const w = await world({ config: { limits: { usdPerRun: 3, usdPerTask: 5, usdPerDay: 99 } }, files: TWO });
  const usual = w.agent.build;
  w.agent.build = (first) => (first.task === "One" ? Array(9).fill(costly(bash("echo x >> src/x.txt"))) : usual(first));
  expect((await w.run()).outcomes).toEqual(["interrupted"]);
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["escalated", "landed"] });
  expect(w.read(LOG)).toContain("limits.usdPerTask is $5.00");
  await w.loop("resolve", "one");
  w.agent.build = usual;
  expect([(await w.run()).outcomes, w.sessions("plan").length, w.exists("src/x.txt")]).toEqual([["landed"], 2, true]);
});

test("what a clock that was ahead has written holds the loop no longer than its own window", () => {
  const now = Date.now();
  const after = (ahead) => {
    const state = RUNS.empty();
    RUNS.apply(state, { type: "paused", at: now + ahead, pause: { cause: "outage", until: now + ahead + HOUR } });
    RUNS.apply(state, { type: "session.spent", at: now + ahead, session: "s", costUsd: 30 });
    RUNS.apply(state, { type: "run.started", at: now, run: "r" });
    return [0, 1.01, 24.01].map(
      (hours) => `${!!activePause(state, now + hours * HOUR)} ${spentToday(state, now + hours * HOUR)}`,
    );
  };
  expect(after(HOUR / 2)).toEqual(["true 30", "false 30", "false 0"]);
  expect(after(20 * HOUR)).toEqual(["false 30", "false 30", "false 0"]);
  expect(after(9000 * HOUR)).toEqual(["false 0", "false 0", "false 0"]);
  expect(isDue(timetable("* * * * *"), now + 9000 * HOUR)).toBe(true);
});

test.each(["haiku", "sonnet", "opus", "fable"])(
  "the first estimate for %s is what Claude Code reports",
  async (model) => {
    const plan = [{ ...answer({ steps: [], acceptance: [] }), inputTokens: 90_000 }];
    const w = await world({ config: { agent: { model } }, agent: { plan } });
    await w.run("--task", "One");
    expect(w.events("session.spent")[0].costUsd / w.events("session.ended")[0].costUsd).toBeCloseTo(1, 1);
  },
);

test("a price that a finished session has shown serves the next run's estimates", async () => {
  const w = await world({ agent: { plan: [{ ...answer({ steps: [], acceptance: [] }), inputTokens: 100_000 }] } });
  await w.run("--task", "One");
  const [ended] = w.events("session.ended");
  const [[model, price]] = Object.entries(ended.prices);
  appendFileSync(
    `${w.root}/.git/loop/journal.jsonl`,
    `${JSON.stringify({ ...ended, prices: { [model]: price * 3 } })}\n`,
  );
  await w.run("--task", "Two");
  expect(w.events("session.spent").at(-1).costUsd / ended.costUsd).toBeCloseTo(3, 1);
});

test("an answer whose own turn crosses the budget is not paid for again", async () => {
  const w = await world({
    files: { [BACKLOG]: backlog("One") },
    config: { review: true, limits: { usdPerRun: 1, usdPerTask: 99 } },
  });
  w.agent.plan = [costly(answer(PLAN))];
  w.agent.build = [bash("touch src/x"), costly(say("Done.\n```commit\nAdd x\n```"))];
  w.agent.review = [costly(answer({ approve: true, reason: "fine" }))];
  let said = "";
  for (let tick = 0; tick < 3; tick++) said += (await w.run()).stderr;
  expect([w.landed(), w.sessions().map(({ phase }) => phase)]).toEqual([["Add x"], ["plan", "build", "review"]]);
  expect(said).not.toContain("HOOKS");
});
