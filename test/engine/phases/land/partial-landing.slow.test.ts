import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { occurrenceOf } from "../../../../src/tasks/state/task.ts";
import { BACKLOG, backlog, world } from "../../../support/world.ts";

const task = occurrenceOf({ title: "One", detail: "", source: "backlog", reopens: ["#4"] }, 1);
const filesIn = (w, commit) => w.git("show", "--name-only", "--format=", commit).split("\n");

test("each partial landing is proposed on a branch of its own, and only the last ticks the box", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") }, config: { land: "branch", review: true } });
  const approve = w.agent.review;
  w.agent.review = [answer({ approve: true, reason: "half", remaining: ["the rest"] })];
  const [first] = (await w.run()).json.iterations;
  expect(filesIn(w, first.branch)).toEqual(["src/one.txt"]);
  expect(w.git("log", "-1", "--format=%(trailers:keyonly)", first.branch)).toBe(
    "Loop-Title\nLoop-Slice\nLoop-Iteration",
  );
  w.git("merge", "--squash", first.branch);
  w.git("commit", "-q", "--no-edit");
  w.agent.review = approve;
  const [last] = (await w.run()).json.iterations;
  expect(last.branch).toBe(`loop/slice-2-${task.id}`);
  expect(filesIn(w, last.branch)).toEqual([BACKLOG, "src/one.txt"]);
});
