import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("escalate is refused outside a build", async () => {
  const w = await world();
  expect(await w.loop("escalate", "--context", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("loop intervene"),
  });
});
