import { expect, test } from "vitest";
import { tryGit } from "../../../src/adapters/git/run.ts";
import { world } from "../../support/world.ts";

const alias = (script) => ["-c", `alias.script=!${script}`, "script"];

test("an output above execa's default limit of 100 MB comes back whole", async () => {
  const { root } = await world();
  expect((await tryGit(root, alias("head -c 101000000 /dev/zero"))).stdout.length).toBe(101_000_000);
});
