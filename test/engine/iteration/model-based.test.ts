import fc from "fast-check";
import { expect, test } from "vitest";
import { ACTS, simulation, TITLES } from "../../support/simulation.ts";

const DEFAULT_RUNS = process.env.LOOP_TEST_ALL ? 5000 : 1000;

const act = fc.tuple(
  fc.oneof(fc.constantFrom("tick", "tick", "ask"), fc.constantFrom(...ACTS)),
  fc.constantFrom(...TITLES),
  // How many effects a run has before it is killed.
  fc.oneof(fc.constant(Infinity), fc.nat(30)),
);

test("the promises hold for any answers, failures, kills and acts of the owner", async () => {
  const outcomes = new Set();
  const property = fc.asyncProperty(
    fc.record({
      review: fc.boolean(),
      attempts: fc.integer({ min: 1, max: 2 }),
      revisions: fc.nat(2),
      usdPerTask: fc.constantFrom(100, 4),
    }),
    fc.array(fc.nat(839), { maxLength: 40, size: "max" }),
    fc.array(act, { maxLength: 14, size: "max" }),
    async (rules, dice, acts) => {
      const world = simulation(rules, [...dice]);
      try {
        for (const args of acts) await world.act(...args);
        await world.rest();
      } catch (error) {
        const story = world.events.map(({ type, phase, outcome, task }) =>
          [type, phase, outcome, task?.title].join(" ").trim(),
        );
        throw new Error(`After: ${story.join(", ")}`, { cause: error });
      }
      for (const { outcome } of world.events) if (outcome) outcomes.add(outcome);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? DEFAULT_RUNS) });
  expect([...outcomes].sort().join(" ")).toBe("blocked escalated failed held interrupted landed nothing");
});
