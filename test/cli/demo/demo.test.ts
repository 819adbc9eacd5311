import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("the demo tells its story, and ignores the user's endpoint", async () => {
  const w = await world();
  const { code, stdout } = await w.loop("demo");
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /model in this demo is scripted[^]*✗ test \(TaskCompleted[^]*■ landed[^]*■ escalated[^]*Requests to the model: 0[^]*saw 3[^]*■ landed: Add a success-rate/,
  );
  expect(w.requests).toEqual([]);
});
