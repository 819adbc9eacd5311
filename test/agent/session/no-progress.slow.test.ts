import { expect, test } from "vitest";
import { bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { never, runOneIteration, TWO_TASKS } from "../../support/session-scenarios.ts";
import { world } from "../../support/world.ts";

const buildRequests = (w) => w.requests.filter(({ phase }) => phase === "build");

test("a builder that stops again with the same files and the same red gate is sent back once a session, and revised once", async () => {
  const w = await world({ config: { gates: { test: "date +%N; sh gate.sh" } } });
  w.agent.build = [bash("echo BROKEN > src/x.txt"), say("Done."), bash("ls"), say("It is fine.")];

  const run = await runOneIteration(w);

  expect(w.events("hook.refused")).toHaveLength(2);
  expect(w.events("revised")).toHaveLength(1);
  expect(run.outcomes).toEqual(["failed"]);
});

test("a builder that repeats a failing call is warned, and then ended", async () => {
  const w = await world({ agent: { build: Array(66).fill(bash("date +%N; exit 1")) } });

  const run = await runOneIteration(w);

  expect(w.heard()).toContain("You are repeating calls that fail");
  expect(buildRequests(w).length).toBeLessThan(15);
  expect(run.json.iterations).toMatchObject([{ outcome: "failed", reason: expect.stringContaining("no progress") }]);
});

test("an API that accepts a request and never answers is an outage, and no task's fault", async () => {
  const w = await world({
    config: { limits: { idleTimeout: "4s", attempts: 1 } },
    files: TWO_TASKS,
    agent: { plan: [never] },
  });

  const run = await w.run();

  expect(run.code).toBe(3);
  expect(run.outcomes).toEqual(["interrupted"]);
  expect(w.events("paused")).toMatchObject([{ pause: { cause: "outage", reason: "the API gave no answer for 4.0s" } }]);
});
