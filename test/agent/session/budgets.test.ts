import { expect, test } from "vitest";
import { answer, bash } from "../../../src/cli/demo/scripted-model.ts";
import { isDue, timetable } from "../../../src/engine/schedule/timetable.ts";
import { activePause, spentToday } from "../../../src/model/journal/budget.ts";
import { RUNS } from "../../../src/model/journal/run-state.ts";
import { costly, HOUR, TWO_TASKS } from "../../support/session-scenarios.ts";
import { PLAN, world } from "../../support/world.ts";

test.each([
  { hoursAhead: 0.5, hoursLater: 0, paused: true, spentUsd: 30 },
  { hoursAhead: 0.5, hoursLater: 1.01, paused: false, spentUsd: 30 },
  { hoursAhead: 0.5, hoursLater: 24.01, paused: false, spentUsd: 0 },
  { hoursAhead: 20, hoursLater: 0, paused: false, spentUsd: 30 },
  { hoursAhead: 20, hoursLater: 1.01, paused: false, spentUsd: 30 },
  { hoursAhead: 20, hoursLater: 24.01, paused: false, spentUsd: 0 },
  { hoursAhead: 9000, hoursLater: 0, paused: false, spentUsd: 0 },
  { hoursAhead: 9000, hoursLater: 1.01, paused: false, spentUsd: 0 },
  { hoursAhead: 9000, hoursLater: 24.01, paused: false, spentUsd: 0 },
])(
  "a clock $hoursAhead hours ahead wrote a pause and a cost; $hoursLater hours on, paused: $paused, spent: $spentUsd",
  ({ hoursAhead, hoursLater, paused, spentUsd }) => {
    const now = Date.now();
    const at = now + hoursAhead * HOUR;
    const state = RUNS.empty();
    RUNS.apply(state, { type: "paused", at, pause: { cause: "outage", until: at + HOUR } });
    RUNS.apply(state, { type: "session.spent", at, session: "s", costUsd: 30 });
    RUNS.apply(state, { type: "run.started", at: now, run: "r" });

    const later = now + hoursLater * HOUR;
    expect(Boolean(activePause(state, later))).toBe(paused);
    expect(spentToday(state, later)).toBe(spentUsd);
  },
);

test("a scheduled run is due although a clock that was ahead dated the last one in the future", () => {
  expect(isDue(timetable("* * * * *"), Date.now() + 9000 * HOUR)).toBe(true);
});

test("a session gets what remains of the run's budget, and its work is kept", async () => {
  const w = await world({
    config: { limits: { usdPerRun: 5, attempts: 1 } },
    files: TWO_TASKS,
    agent: { plan: [costly(answer(PLAN))], build: Array(9).fill(costly(bash("echo x >> src/x.txt"))) },
  });
  const { code, json } = await w.run();
  expect(code).toBe(3);
  expect(json.stopped).toContain("usdPerRun");
  expect(json.iterations[0].outcome).toBe("interrupted");
  expect(w.requests).toHaveLength(3);
  expect(w.filesOn(json.iterations[0].branch)).toContain("src/x.txt");
});
