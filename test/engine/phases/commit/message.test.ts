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

const ownWords = (written) => commitMessage({ ...authorship, partial: true }, written).split("\n\nLoop-Title: ")[0];

test.each([
  "group-by: handle null keys",
  "group-by: handle null keys\n\norder-by: now sorts nulls last.\nsort-by:\n- sorted-by: name\n- order-by: Name",
  "Add the option\n\nWith group-by: @timestamp the rows were lost.\nreply-to: now takes a@b.c as well",
  "loop-unrolling: skip short loops\n\nThe event-loop-task: label is gone.\nX-Loop-Count: is sent instead.",
  "reviewed-by: handle null keys\n\nThe Signed-off-by: line was lost.\ninstalled-by: npm@10.2",
  "cc: build with the system's compiler",
  "change-id: make it unique for each site",
])("ordinary words are kept as they are: %j", (written) => {
  expect(ownWords(written)).toBe(written);
});

test.each([
  "Co-authored-by: Ann Lee <ann@example.com>",
  "reviewed-by: the owner",
  "  * Acked-by: ann",
  "Blessed-by: Ann Lee",
  "Sign-off-by: ann <ann@example.com>",
  "Cc: ann@example.com",
  "on-behalf-of: @acme <hi@example.com>",
  "loop-task: other-0123456789-1",
  "Loop-Anything: x",
  "Change-Id: I0123",
  "Release-As: 2.0.0",
  "skip-checks: true",
])("%j is left out of a body, and as a subject is no trailer after a squash merge", (line) => {
  expect(ownWords(`Add it\n\n${line}\nWhy.`)).toBe("Add it\n\nWhy.");
  expect(ownWords(`${line}\n\nWhy.`)).toBe(`${line.trim().replace(":", "")}\n\nWhy.`);
});

test.each([
  ["Tidy up [skip \t ci]", "Tidy up (skip ci)"],
  ["fix: #12 no longer crashes", "fix: issue #12 no longer crashes"],
  ["Add it\n\nSee xLoop-Task: a and Loop-Iteration\n: b", "Add it\n\nSee xLoop-Task a and Loop-Iteration b"],
])("%j steers nothing", (written, expected) => {
  expect(ownWords(written)).toBe(expected);
});
