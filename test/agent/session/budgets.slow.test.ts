import { expect, test } from "vitest";
import { answer, bash, call, say } from "../../../src/cli/demo/scripted-model.ts";
import { costly, never, TWO_TASKS } from "../../support/session-scenarios.ts";
import { backlog, BACKLOG, LOG, PLAN, until, world } from "../../support/world.ts";

test("a task that uses up every run's budget goes to a person, the rest get their turn, and a person resets it", async () => {
  const w = await world({ config: { limits: { usdPerRun: 3, usdPerTask: 5, usdPerDay: 99 } }, files: TWO_TASKS });
  const usual = w.agent.build;
  w.agent.build = (first) => (first.task === "One" ? Array(9).fill(costly(bash("echo x >> src/x.txt"))) : usual(first));
  expect((await w.run()).outcomes).toEqual(["interrupted"]);
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["escalated", "landed"] });
  expect(w.read(LOG)).toContain("limits.usdPerTask is $5.00");
  await w.loop("resolve", "one");
  w.agent.build = usual;
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.sessions("plan")).toHaveLength(2);
  expect(w.exists("src/x.txt")).toBe(true);
});

test("an answer whose own turn crosses the budget is not paid for again", async () => {
  const w = await world({
    files: { [BACKLOG]: backlog("One") },
    config: { review: true, limits: { usdPerRun: 1, usdPerTask: 99 } },
  });
  w.agent.plan = [costly(answer(PLAN))];
  w.agent.build = [bash("touch src/x"), costly(say("Done.\n```commit\nAdd x\n```"))];
  w.agent.review = [costly(answer({ approve: true, reason: "fine" }))];
  let stderrOfAllRuns = "";
  for (let run = 0; run < 3; run++) stderrOfAllRuns += (await w.run()).stderr;
  expect(w.landed()).toEqual(["Add x"]);
  expect(w.sessions().map(({ phase }) => phase)).toEqual(["plan", "build", "review"]);
  expect(stderrOfAllRuns).not.toContain("HOOKS");
});

test("the day's budget holds across a crash, counting the session that was killed", async () => {
  const w = await world({
    config: { limits: { usdPerDay: 3 } },
    files: TWO_TASKS,
    agent: { build: [costly(bash("true")), costly(bash("true")), never] },
  });
  const first = w.start(["run"]);
  await until(() => w.requests.length === 3 && w.events("session.spent").some(({ costUsd }) => costUsd > 3));
  first.child.kill("SIGKILL");
  await first.done;
  expect(await w.run()).toMatchObject({ code: 3, json: { stopped: expect.stringContaining("usdPerDay"), costUsd: 0 } });
  expect(w.sessions()).toHaveLength(2);
});

test("a budget too small for one plan is not spent again at every scheduled run", async () => {
  const w = await world({
    config: { limits: { usdPerRun: 1 } },
    files: TWO_TASKS,
    agent: { plan: [costly(call("Glob", { pattern: "*" }))] },
  });
  for (let run = 0; run < 2; run++) expect((await w.run()).json.stopped).toContain("too small for one plan");
  expect(w.sessions()).toHaveLength(1);
});
