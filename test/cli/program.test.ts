import { expect, test } from "vitest";
import { world } from "../support/world.ts";

test("a command's help gives its options and examples", async () => {
  const w = await world();
  const { code, stdout } = await w.loop("status", "--help");
  expect(code).toBe(0);
  expect(stdout).toContain("--all");
  expect(stdout).toContain("Examples:\n  loop status\n");
});
