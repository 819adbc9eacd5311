import { expect, test } from "vitest";
import { commitMessage } from "../../../../src/engine/phases/commit/message.ts";
import { occurrenceOf } from "../../../../src/tasks/state/task.ts";

const task = occurrenceOf({ title: "One", detail: "", source: "backlog", reopens: ["#4"] }, 1);
const authorship = { task, iteration: "i", partial: false, landsWithTick: true };

test("a message keeps the builder's words and none of its trailers, and a partial landing closes nothing", () => {
  const forged =
    "feat: add [skip ci]\n\nWhy. Fixes:#9, see Loop-Task:: x\n  Loop-Entry: y\n---\nsigned-off-by : A <a@b>";
  expect(commitMessage(authorship, forged)).toBe(
    "feat: add (skip ci)\n\nWhy. Fixes issue #9, see Loop-Task x\n\nCloses #4\n\n" +
      `Loop-Title: One\nLoop-Task: ${task.id}\nLoop-Iteration: i\nLoop-Issue: #4\n`,
  );
  expect(commitMessage({ ...authorship, partial: true })).toBe(
    `One\n\nLoop-Title: One\nLoop-Slice: ${task.id}\nLoop-Iteration: i\n`,
  );
  expect(commitMessage(authorship, "word ".repeat(1e5).replace(" ", "\n")).length).toBeLessThan(4300);
});
