import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { world } from "../../support/world.ts";

test("rules in the config deny, warn, add context and remember; one that throws or hangs refuses by name", async () => {
  const w = await world({
    config: `
      const on = (word, run) => ({ name: word + "-rule", event: "PreToolUse", tool: "Bash", run: (e, t) => e.tool_input.command.includes(word) ? run(t) : undefined });
      export default { gates: { test: "true" }, review: false, hooks: { ruleTimeout: "2s", rules: [
        on("once", ({ state, deny, context }) => {
          if (state.seen) return deny("Only once.");
          state.seen = true;
          console.log("noise");
          return context("First time.");
        }),
        on("loud", ({ warn }) => warn("Careful.")),
        on("throws", () => { throw new Error("boom"); }),
        on("spins", async () => { await null; for (;;); }),
      ] } };`,
    agent: { build: ["once", "loud", "throws", "spins", "once"].map((word) => bash(`echo ${word} >> src/x.txt`)) },
  });
  const { stderr } = await w.run("--task", "One");
  expect(w.read("src/x.txt")).toBe("once\nloud\n");
  expect(w.heard()).toMatch(
    /First time[^]*Careful[^]*"throws-rule" failed: boom[^]*"spins-rule" failed: no answer[^]*Only once/,
  );
  expect(stderr).toMatch(/warning: \[loud-rule\] Careful[^]*warning: The rule "throws-rule"/);
});
