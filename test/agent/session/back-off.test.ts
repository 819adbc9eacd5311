import { expect, test, vi } from "vitest";
import { pauseFor, resetTime, tripBreaker } from "../../../src/agent/session/back-off.ts";
import { applySubscriptionLimits } from "../../../src/agent/session/subscription.ts";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { RUNS } from "../../../src/model/journal/run-state.ts";
import { endPause, HOUR, inHours, ONE_ATTEMPT, TWO_TASKS } from "../../support/session-scenarios.ts";
import { LOG, world } from "../../support/world.ts";

test("a usage limit pauses until the reset, and the work then carries on", async () => {
  const w = await world({ config: ONE_ATTEMPT, files: TWO_TASKS });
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
  expect(w.read("src/half.txt")).toBe("half\n");
  expect(w.sessions("plan")).toHaveLength(2);
  expect(w.exists(LOG)).toBe(false);
  expect(w.sessions("build")[1].prompt).toContain("An earlier session began this task");
});

/** A run whose journal folds to `state`, and keeps what is appended to it. */
function runWith(state, limits = {}) {
  const journal = { state: () => ({ ...RUNS.empty(), ...state }), append: vi.fn() };
  return { project: { config: configSchema.parse({ limits }), journal }, emit: vi.fn() };
}

const recordedPause = (run) => run.project.journal.append.mock.calls[0][0].pause;

test.each([
  ["outage", 0, 1],
  ["outage", 3, 8],
  ["limit", 1, 10],
  ["limit", 9, 60],
])("the pause for %j, after %i in a row, lasts %i minutes", (cause, pausesInARow, minutes) => {
  const run = runWith({ pausesInARow });
  pauseFor(run, cause, "a reason");
  expect((recordedPause(run).until - Date.now()) / 60_000).toBeCloseTo(minutes, 0);
});

test("the breaker opens at the third failure in a row, and not before", () => {
  expect(() => tripBreaker(runWith({ failuresInARow: 2 }))).not.toThrow();

  const run = runWith({ failuresInARow: 3 });
  expect(() => tripBreaker(run)).toThrow("3 tasks in a row have failed");
  expect(recordedPause(run).cause).toBe("breaker");
});

test("a reset time is believed only as far as its window reaches", () => {
  expect((resetTime("five_hour", inHours(30)) - Date.now()) / HOUR).toBeCloseTo(5, 1);
  expect(resetTime("seven_day", inHours(24 * 9))).toBe(0);
});

test("paid extra usage pauses until the reset, unless limits.extraUsage allows it", () => {
  const usage = { isUsingOverage: true, resetsAt: inHours(2) };
  expect(applySubscriptionLimits(runWith({}, { extraUsage: true }), usage)).toBeUndefined();

  const run = runWith({});
  expect(applySubscriptionLimits(run, usage).message).toContain("limits.extraUsage");
  expect(recordedPause(run).until).toBe(usage.resetsAt * 1000);
});

test("with both windows over limits.quota, the pause lasts until the later reset", () => {
  const nextWeek = inHours(50);
  const unifiedWindows = {
    five_hour: { utilization: 0.9, resetsAt: inHours(1) },
    seven_day: { utilization: 0.8, resetsAt: nextWeek },
  };
  const run = runWith({}, { quota: 0.8 });

  applySubscriptionLimits(run, { unifiedWindows });

  expect(recordedPause(run).until).toBe(nextWeek * 1000);
});
