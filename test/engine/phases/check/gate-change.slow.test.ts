import { expect, test } from "vitest";
import { bash, report, say } from "../../../../src/cli/demo/scripted-model.ts";
import { runOneIteration } from "../../../support/session-scenarios.ts";
import { world } from "../../../support/world.ts";

test("a lesson costs a red Stop no second run, and the check still drops one that a gate objects to in silence", async () => {
  const w = await world({ config: { gates: { test: "! grep -rqs SPOILS docs src" } } });
  w.agent.build = [bash("echo SPOILS > src/x"), report({ commit: "Add x", lesson: "This SPOILS a gate." })];
  w.agent.build.push(say("Done."), bash("echo fine > src/x"));

  await runOneIteration(w);

  expect(w.events("gate.ended").filter(({ where }) => where === "Stop")).toHaveLength(2);
  expect(w.landed()).toEqual(["Add x"]);
  expect(w.git("ls-tree", "-r", "--name-only", "main")).not.toContain("loop-lessons");
  expect(w.events("faulted")).toEqual([]);
});
