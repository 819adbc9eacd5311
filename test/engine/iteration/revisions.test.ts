import { expect, test } from "vitest";
import { answer, bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { approve, inTurn, phasesOf, refuse } from "../../support/phase-scripts.ts";
import { realProject } from "../../support/project.ts";
import { PLAN } from "../../support/world.ts";

test("a refusal goes back to the builder's own session, with its files, and each phase is told what the last one said", async () => {
  const w = await realProject({
    config: { review: true, instructions: { build: "Use tabs." } },
    agent: {
      plan: [answer({ ...PLAN, note: "Mind the cents." })],
      build: inTurn([bash("echo one > src/a.txt"), say("I left out two.")], [bash("echo two >> src/a.txt")]),
      review: inTurn(refuse("add the second line"), approve()),
    },
  });
  const { code, json } = await w.run("--task", "Write a");
  expect(code).toBe(0);
  expect(json.iterations).toMatchObject([{ outcome: "landed" }]);
  expect(phasesOf(w)).toBe("plan build review build review");
  const [plan, build, review, revision, second] = w.sessions();
  expect(build.body).toMatch(/Mind the cents\.[^]*Use tabs\./);
  expect(plan.prompt).not.toContain("Use tabs.");
  expect(review.prompt).toContain("I left out two.");
  expect(revision.session).toBe(`${plan.session}#3`);
  expect(revision.prompt).toMatch(/^Loop phase: build\nTask: Write a\n[^]*add the second line/);
  expect(second.prompt).toContain("add the second line");
  expect(w.read("src/a.txt")).toBe("one\ntwo\n");
  expect(w.git("branch", "--list", "loop/*")).toBe("");
});
