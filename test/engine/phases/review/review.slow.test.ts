import { expect, test } from "vitest";
import { answer, say } from "../../../../src/cli/demo/scripted-model.ts";
import { approve, inTurn, NO_STEPS, phasesOf, refuse } from "../../../support/phase-scripts.ts";
import { BACKLOG, backlog, PLAN, world } from "../../../support/world.ts";

test("a missing verdict is asked for again", async () => {
  const w = await world({ config: { review: true }, agent: { review: inTurn([], approve()) } });
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(phasesOf(w)).toBe("plan build review review");
});

test("already done is confirmed by the review, whether the planner or the builder says it", async () => {
  const w = await world({
    config: { review: true },
    files: { [BACKLOG]: backlog("One") },
    agent: {
      plan: inTurn(NO_STEPS, [answer(PLAN)]),
      build: [say("Already done: see src/app.txt.")],
      review: inTurn(refuse("the flag is missing"), approve()),
    },
  });
  expect((await w.run()).outcomes).toEqual(["nothing"]);
  expect(phasesOf(w)).toBe("plan review plan build review");
  expect(w.sessions("plan")[1].prompt).toContain("the flag is missing");
  expect(w.read(BACKLOG)).toBe("- [x] One\n");
  expect((await w.loop("status")).stdout).toMatch(/Ticked +One — already done: see src\/app.txt/);
});
