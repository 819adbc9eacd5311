import { expect, test } from "vitest";
import { answer, call } from "../../../src/cli/demo/scripted-model.ts";
import { entry, LOG, world } from "../../support/world.ts";

test("however long the log, the prompt stays small, with the closest entry in full and the rest within reach", async () => {
  const filler = Array.from({ length: 2000 }, (_, at) => entry(`Renew the contract with vendor ${at}`));
  const w = await world({
    files: { [LOG]: filler.toSpliced(1000, 0, entry("Rotate the mail key")).join("") },
    agent: {
      plan: [
        call("Grep", { pattern: "vendor 1999", path: ".git/loop-off-limits.md", output_mode: "content" }),
        answer({ steps: [], acceptance: [] }),
      ],
    },
  });
  await w.run("--task", "Replace the key for the mail service");
  const { prompt } = w.sessions()[0];
  expect(prompt.length).toBeLessThan(8000);
  expect(prompt).toMatch(
    /Rotate the mail key\n {2}Why: [^]*closest of 2001 entries. All are in .git\/loop-off-limits.md/,
  );
  expect(w.heard()).toContain("Renew the contract with vendor 1999");
});
