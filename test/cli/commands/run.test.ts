import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("a run without gates prints the cause and the remedy, and exits 2", async () => {
  const w = await world({ config: { gates: {} } });
  const { code, stderr } = await w.loop("run", "--task", "One");
  expect(stderr).toMatch(/no gates.*\n.*npm test/);
  expect(stderr.trim().split("\n")).toHaveLength(2);
  expect(code).toBe(2);
  expect(w.requests).toEqual([]);
});

test.each([["--iterations", "0"], ["--task", " "], ["--nope"]])("run %s is a usage error", async (...args) => {
  const w = await world();
  const { code } = await w.loop("run", ...args);
  expect(code).toBe(2);
});

test("a typed config may import defineConfig without a local install", async () => {
  const w = await world({
    config:
      'import { defineConfig } from "loop-harness";\nconst test: string = "true";\nexport default defineConfig({ gates: { test } });',
  });
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
});
