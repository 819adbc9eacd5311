import { expect, test } from "vitest";
import { bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { attempt, FIX } from "../../../support/tax-project.ts";

const VERIFY = {
  item: "  Verify: `sh verify.sh`\n  Verify: that `false` is prose\n",
  files: { "verify.sh": "grep max src/tax.js\n" },
};

test("`Verify:` is the task's own gate at Stop and in the check", async () => {
  const agent = { build: [bash("touch src/other"), say("Done."), bash(FIX)] };
  const { w, outcome, runs } = await attempt("", { ...VERIFY, agent });
  expect(outcome).toBe("landed");
  expect(runs(/check/)).toEqual(["lint", "test", "Verify"]);
  expect(w.heard()).toContain('The gate "Verify" (sh verify.sh) exited 1');
});
