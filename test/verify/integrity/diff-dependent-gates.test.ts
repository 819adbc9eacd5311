import { expect, test } from "vitest";
import { followGates } from "../../../src/verify/integrity/gate-scripts.ts";
import { world } from "../../support/world.ts";

test("a gate depends on the diff by its commands, and not by its comments or messages", async () => {
  const scripts = [
    ["a.sh", "# We never use --changed here.\nnode --test # nor LOOP_BASE", false],
    ["b.sh", 'echo "All tests, not --changed"\nnode --test', false],
    ["c.js", "// Not --changed.\nrun();", false],
    ["d.sh", "node --test && git diff --exit-code HEAD -- src/main", false],
    ["e.sh", 'echo "#1"; vitest run --changed', true],
    ["f.js", 'run("https://a.test", "--changed");', true],
    ["g.sh", "git diff --quiet HEAD~1 -- src test || node --test", true],
    ["h.sh", "if ! git diff origin/main --exit-code src; then node --test; fi", true],
    ["i.sh", 'echo "$(git diff --name-only)" | xargs node --test', true],
  ];
  const w = await world({ files: Object.fromEntries(scripts) });
  for (const [path, text, expected] of scripts) {
    const run = `${path.endsWith("js") ? "node" : "sh"} ${path}`;
    const { dependsOnDiff } = await followGates(w.root, [{ run }], "HEAD");
    expect(dependsOnDiff, text).toBe(expected);
  }
});
