import { expect, test } from "vitest";
import { addToSummary, startSummary } from "../../../src/cli/report/iteration-summary.ts";

function summarize(...events) {
  const summary = startSummary({ type: "iteration.started", at: 0, iteration: "one", task: { title: "One" } });
  for (const event of events) addToSummary(summary, event);
  return summary;
}

test("a session's running totals count once, in the phase in which they grew", () => {
  const { phases } = summarize(
    { type: "phase.started", at: 0, phase: "plan" },
    { type: "session.spent", at: 1, session: "s", costUsd: 1 },
    { type: "session.spent", at: 2, session: "s", costUsd: 2 },
    { type: "phase.started", at: 3, phase: "build" },
    { type: "session.ended", at: 10, session: "s", costUsd: 7 },
  );
  expect(phases).toMatchObject([
    { phase: "plan", ms: 3, costUsd: 2 },
    { phase: "build", ms: 7, costUsd: 5 },
  ]);
});

test("the time between a crash and the run that ends the iteration belongs to no phase", () => {
  const { phases } = summarize(
    { type: "phase.started", at: 100, phase: "build" },
    { type: "iteration.ended", at: 9_000_000, ms: 500 },
  );
  expect(phases[0].ms).toBe(400);
});

test("the command that opens a session quotes its folder, and a worker's session has none", () => {
  const { phases } = summarize(
    { type: "phase.started", at: 0, phase: "plan" },
    { type: "session.started", at: 1, session: "s1", cwd: "/my clone" },
    { type: "phase.started", at: 2, phase: "build" },
    { type: "session.started", at: 3, session: "s2", cwd: "/clone", worker: "other" },
  );
  expect(phases[0].resume).toBe("cd '/my clone' && claude --resume s1 --fork-session");
  expect(phases[1].resume).toBeUndefined();
});
