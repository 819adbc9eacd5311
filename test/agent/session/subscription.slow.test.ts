import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { inHours, OVERAGE, subscriber, usageHeaders } from "../../support/session-scenarios.ts";
import { PLAN } from "../../support/world.ts";

test("with limits.extraUsage it goes on, and never says that the subscription pays", async () => {
  const w = await subscriber({ extraUsage: true }, OVERAGE);
  w.agent.plan = [{ ...answer(PLAN), headers: usageHeaders(OVERAGE) }];
  w.agent.build = w.agent.build.slice(1);
  const { outcomes, stderr } = await w.run("--iterations", "1");
  expect(outcomes).toEqual(["landed"]);
  expect(stderr).toContain("real money");
  expect(stderr).not.toContain("subscription is paying");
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

test("paid extra usage pauses the loop until the reset, with the work kept", async () => {
  const w = await subscriber({}, OVERAGE);
  const { code, json, stderr } = await w.run();
  expect(code).toBe(3);
  expect(json.iterations).toHaveLength(1);
  expect(w.requests).toHaveLength(3);
  expect(stderr).toMatch(/real money[^]*limits.extraUsage/);
  expect(w.events("paused")).toMatchObject([{ pause: { until: OVERAGE.reset * 1000 } }]);
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/x.txt");
});
