import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { endings, expectIdle, paidFor } from "../../support/run-results.ts";
import { BACKLOG, backlog, LOG, world } from "../../support/world.ts";

const REPAIR = "Repair the failing gates";

test.each(["plan", "build", "review"])(
  "the user breaks the branch during a %s: no attempt is charged, and the repair comes first",
  async (phase) => {
    const w = await world({
      config: { review: true, limits: { attempts: 1 } },
      files: { [BACKLOG]: backlog("One", "Two") },
    });
    const { build } = w.agent;
    w.agent.build = (first) => (first.task === REPAIR ? [bash("echo fixed > src/app.txt")] : build(first));
    const usual = w.agent[phase];
    w.agent[phase] = (first) => {
      if (w.sessions(phase).length === 1) w.commit({ "src/app.txt": "BROKEN\n" });
      return typeof usual === "function" ? usual(first) : usual;
    };
    const run = await w.run();
    expect(endings(run)).toEqual(["One: interrupted", `${REPAIR}: landed`, "One: landed", "Two: landed"]);
    expect(run.code).toBe(0);
    expect(w.exists(LOG)).toBe(false);
    expect(paidFor(w).filter((session) => session.endsWith("One"))).toEqual(["plan One", "build One", "review One"]);
  },
);

test("a held repair waits at no cost, though the gate's output differs each time", async () => {
  const w = await world({
    files: { "gate.sh": 'echo "took $$ ms"; exit 1\n', [BACKLOG]: backlog("One") },
    agent: { build: ({ task }) => [bash(task === REPAIR ? "echo true > gate.sh" : "echo done > src/one.txt")] },
  });
  expect(endings(await w.run())).toEqual([`${REPAIR}: held`]);
  await expectIdle(w);
  expect((await w.loop("status")).stdout).toContain("loop land");
  expect((await w.loop("land", "--json")).outcomes).toEqual(["landed"]);
  expect(endings(await w.run())).toEqual(["One: landed"]);
  expect(paidFor(w)).toEqual([`plan ${REPAIR}`, `build ${REPAIR}`, "plan One", "build One"]);
});
