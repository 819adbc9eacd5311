import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("a Claude Code that is too old gets no prompt, and doctor says so", async () => {
  const w = await world({ config: { agent: { command: "old" } } });
  w.write("../bin/old", '#!/bin/sh\n[ "$1" = --version ] && exec echo "2.1.247 (Claude Code)"\nexec claude "$@"\n');
  expect(await w.run("--task", "One")).toMatchObject({ code: 2, stderr: expect.stringContaining("2.1.248") });
  expect(w.requests).toEqual([]);
  expect((await w.loop("doctor")).stdout).toContain("too old");
});
