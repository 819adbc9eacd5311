import { expect, test } from "vitest";
import { stackOnGithub } from "../../support/stack.ts";

test("a chain is proposed in one run, and follows a squash merge in a fresh clone with no session", async () => {
  const { w, remote, clone, merge, deleteBranch, pull, shown } = await stackOnGithub(["A", "B", "C"]);

  expect((await w.run()).outcomes).toEqual(["proposed", "proposed", "proposed"]);
  const [a, b, c] = ["A", "B", "C"].map(pull);
  expect([a.base, b.base, c.base]).toEqual(["main", a.head, b.head]);
  expect([a, b, c].map(shown)).toEqual(["src/A", "src/B", "src/C"]);
  expect(remote.git("show", `${c.head}:src/C`), "what the last build found").toBe("A B app.txt");

  merge(a, "squash");
  deleteBranch(a);
  const followed = await clone().run();
  expect(followed.outcomes).toEqual(["proposed", "proposed"]);
  expect(followed.json.costUsd).toBe(0);
  expect([b.base, c.base]).toEqual(["main", b.head]);
  expect([b, c].map(shown)).toEqual(["src/B", "src/C"]);
  expect((await w.run()).outcomes, "the first clone agrees").toEqual([]);

  c.base = "main";
  merge(c);
  expect((await w.run()).outcomes).toEqual([]);
  expect((await w.loop("status", "--json")).json.tasks, "merging the top finishes all").toEqual([]);
  expect(b).toMatchObject({ state: "closed", said: [expect.stringMatching(/has reached main/)] });
});
