import { expect, test } from "vitest";
import { stackOnGithub } from "../../support/stack.ts";

test("a task is proposed on top of the one before it, and follows its squash merge with no session", async () => {
  const { w, merge, pull, shown } = await stackOnGithub(["A", "B"]);

  const { json, outcomes } = await w.run();
  const [a, b] = ["A", "B"].map(pull);
  expect(outcomes).toEqual(["proposed", "proposed"]);
  expect([a.base, b.base]).toEqual(["main", a.head]);
  expect([a, b].map(shown)).toEqual(["src/A", "src/B"]);
  expect(json.iterations[1].reason).toContain(`to be merged after ${a.head}`);

  merge(a, "squash");
  expect((await w.run()).json).toMatchObject({ iterations: [{ outcome: "proposed" }], costUsd: 0 });
  expect([b.base, shown(b)]).toEqual(["main", "src/B"]);
});
