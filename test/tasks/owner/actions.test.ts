import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { needs, withHeldTask, withEscalatedTask } from "./waiting-tasks.ts";

test("held work is sent back with the owner's words, and no new plan", async () => {
  const w = await withHeldTask();
  expect(await w.loop("revise", "nope", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/loop revise \S+ +# One/),
  });
  expect((await w.loop("revise", "one", "Leave the gate alone")).code).toBe(0);
  expect(await needs(w)).toEqual([]);
  w.agent.build = [bash("git checkout HEAD gate.sh; echo second >> src/a.txt")];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.sessions("plan")).toHaveLength(1);
  expect(w.read("src/a.txt")).toBe("first\nsecond\n");
  expect(w.git("branch", "--list", "loop/*")).toBe("");
  expect(w.sessions("build")[1].prompt).toContain("Leave the gate alone");
});

test("dropping an escalated task deletes its work, and starts no session again", async () => {
  const w = await withEscalatedTask();
  const requests = w.requests.length;
  expect((await w.loop("drop", "one")).stdout).toContain("Deleted loop/kept/");
  expect(await needs(w)).toEqual([]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.requests).toHaveLength(requests);
  expect(w.git("branch", "--list", "loop/*")).toBe("");
});
