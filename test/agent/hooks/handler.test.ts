import { expect, test } from "vitest";
import { bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { WRITE_FILE } from "../../support/session-scenarios.ts";
import { LOG, world } from "../../support/world.ts";

test("refusals and denied permissions reach the agent and the user, and nothing waits", async () => {
  const w = await world({
    agent: {
      build: [
        call("Write", { file_path: LOG, content: "x" }),
        bash("echo x > loop.config.ts"),
        call("Write", { file_path: ".git/hooks/pre-commit", content: "{}" }),
        WRITE_FILE,
      ],
    },
  });
  const { outcomes, stderr } = await w.run("--task", "One");
  expect(outcomes).toEqual(["landed"]);
  expect(w.heard()).toMatch(/kept by people[^]*is a protected path[^]*Nobody is here to approve/);
  expect(stderr).toMatch(/PreToolUse refused: docs[^]*PreToolUse refused: loop.config.ts[^]*PermissionRequest refused/);
  expect(stderr).not.toContain("HOOKS ARE NOT RUNNING");
});
