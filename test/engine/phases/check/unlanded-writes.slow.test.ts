import { expect, test } from "vitest";
import { bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { inTurn } from "../../../support/phase-scripts.ts";
import { runOneIteration } from "../../../support/session-scenarios.ts";
import { world } from "../../../support/world.ts";

test("a tracked file that setup generates does not land out of date, since no gate has seen the new one", async () => {
  const w = await world({
    config: { setup: "cp schema.txt client.txt", gates: { test: "! grep -q broken client.txt" } },
    files: { "schema.txt": "a\n", "client.txt": "a\n" },
  });
  w.agent.build = inTurn(
    [bash("echo broken > schema.txt"), say("Done."), say("Done.")],
    [bash("echo b > schema.txt && cp schema.txt client.txt")],
  );

  await runOneIteration(w);

  expect(w.heard()).toContain("leaves `client.txt` out of date");
  expect(w.events("revised")).toMatchObject([{ reason: "a generated file is out of date: client.txt" }]);
  expect(w.git("show", "main:client.txt")).toBe("b");
});
