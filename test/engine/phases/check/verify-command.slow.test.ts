import { expect, test } from "vitest";
import { answer, bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { attempt, FIX } from "../../../support/tax-project.ts";
import { BACKLOG, world } from "../../../support/world.ts";

const VERIFY = {
  item: "  Verify: `sh verify.sh`\n  Verify: that `false` is prose\n",
  files: { "verify.sh": "grep max src/tax.js\n" },
};

test("`Verify:` is the task's own gate at Stop", async () => {
  const agent = { build: [bash("touch src/other"), say("Done."), bash(FIX)] };
  const { w, outcome, runs } = await attempt("", { ...VERIFY, agent });
  expect(outcome).toBe("landed");
  expect(runs(/Stop|check/)).toEqual(["lint", "test", "Verify", "lint", "test", "Verify"]);
  expect(w.heard()).toContain('The gate "Verify" (sh verify.sh) exited 1');
});

test.each([
  ["fails", "touch src/other", { approve: true, reason: "" }, "failed"],
  [
    "fails, and the review finds only a part done",
    "touch src/other",
    { approve: true, reason: "", remaining: ["the rest"] },
    "landed",
  ],
  ["is rewritten", "echo true > verify.sh", { approve: true, reason: "" }, "held"],
])("the box stays open when `Verify:` %s", async (_, script, verdict, expected) => {
  const { w, outcome } = await attempt(script, { ...VERIFY, agent: { review: [answer(verdict)] } });
  expect(outcome).toBe(expected);
  expect(w.read(BACKLOG).slice(0, 5)).toBe("- [ ]");
});

test("`Verify:` decides “already done” without a review, and only a backlog item has one", async () => {
  const w = await world({
    config: { review: false, limits: { revisions: 0, iterations: 3, attempts: 3 } },
    files: {
      [BACKLOG]: "- [ ] Has it\n  Verify: `test -f gate.sh`\n- [ ] Lacks it\n  Verify: ``test -f `echo no` ``\n",
    },
    agent: { plan: [answer({ steps: [], acceptance: [], note: "it is there" })] },
  });
  expect((await w.loop("run", "--dry-run")).stdout).toContain("Verify: test -f `echo no`");
  expect((await w.run("--iterations", "2")).outcomes).toEqual(["nothing", "failed"]);
  expect((await w.run("--task", "Other\nVerify: `false`")).outcomes).toEqual(["nothing"]);
  expect(w.sessions("review")).toEqual([]);
});

test("“already done” is accepted when `Verify:` needs what a gate builds", async () => {
  const w = await world({
    config: { gates: { build: "mkdir -p dist && touch dist/app" }, limits: { revisions: 0, iterations: 2 } },
    files: {
      ".gitignore": "dist\n",
      [BACKLOG]: "- [ ] Has it\n  Verify: `test -f dist/app`\n- [ ] Lacks it\n  Verify: `false`\n",
    },
    agent: { plan: [answer({ steps: [], acceptance: [], note: "it is there" })] },
  });
  expect((await w.run()).json.iterations).toMatchObject([
    { outcome: "nothing" },
    { outcome: "failed", reason: expect.stringContaining("said to be done, but its Verify fails") },
  ]);
});
