import { expect, test } from "vitest";
import { bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { WRITE_FILE } from "../../support/session-scenarios.ts";
import { world } from "../../support/world.ts";

test("a run warns once of a rule that it ignores, stops for one that blocks, and doctor names both", async () => {
  const rule = (action) => `---\naction: ${action}\npattern: (\n---\nNo.\n`;
  const w = await world({ files: { ".claude/hookify.soft.local.md": rule("warn") } });
  const { outcomes, stderr } = await w.run("--task", "One");
  expect(outcomes).toEqual(["landed"]);
  expect(stderr.match(/cannot be read/g)).toHaveLength(1);

  w.write(".claude/hookify.hard.local.md", rule("block"));
  expect(await w.run("--task", "Two")).toMatchObject({ code: 2, outcomes: [] });
  expect((await w.loop("doctor")).stdout).toMatch(/✗ rules[^]*hookify.hard[^]*hookify.soft/);
});

test("hookify files in the checkout and the home folder apply to loop sessions", async () => {
  const w = await world({
    agent: { build: [bash("echo forbidden > src/no.txt"), WRITE_FILE, say("Done."), bash("echo ran-the-tests")] },
  });
  w.write(
    ".claude/hookify.a.local.md",
    "---\nname: no-forbidden\nevent: bash\naction: block\npattern: FORBID+EN\n---\nNot that word.\n",
  );
  w.write(
    "../home/.claude/hookify.b.local.md",
    "---\nevent: stop\naction: block\nconditions:\n  - field: transcript\n    operator: not_contains\n    pattern: ran-the-tests\n---\nRun them.\n",
  );
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  expect(w.heard()).toMatch(/\[no-forbidden\] Not that word[^]*Run them/);
  expect(w.exists("src/no.txt")).toBe(false);
});
