import { expect, test } from "vitest";
import { world } from "../support/world.ts";

test("every command has help with examples", async () => {
  const w = await world();
  const names = (await w.loop("--help")).stdout
    .split("Commands:")[1]
    .split("Examples:")[0]
    .match(/^ {2}(?!help)[a-z-]+/gm);
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) expect((await w.loop(name.trim(), "--help")).stdout).toContain("Examples:");
});
