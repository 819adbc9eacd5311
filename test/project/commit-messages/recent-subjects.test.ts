import { expect, test } from "vitest";
import { recentSubjects } from "../../../src/project/commit-messages/recent-subjects.ts";
import { BACKLOG, LOG, world } from "../../support/world.ts";

test("the style is shown by subjects that neither loop nor git has worded, however far back they are", async () => {
  const w = await world();
  const trailers = "Loop-Task: one-0123456789-1\nLoop-Iteration: i";
  w.commit({ "src/todo.js": "1" }, "Add a task: the form and its route");
  w.commit({ [BACKLOG]: "1" }, "docs: plan the week");
  w.commit({}, `feat: add one\n\nLoop-Title: One\n${trailers}`);
  w.commit({}, `Two\n\nLoop-Title: Big › Two\n${trailers}`);
  w.commit({}, `A title in the first release\n\n${trailers}`);
  w.commit({}, 'Revert "Two"');
  for (const subject of ["Add a task: A", "Split a task: A", "chore(loop): tick the backlog", "Untick the backlog: A"])
    w.commit({ [BACKLOG]: subject }, subject);
  for (const subject of [
    "[docs] Log an intervention: A",
    "ABC-1 Clear 2 interventions",
    "Update the intervention log (#3)",
  ])
    w.commit({ [LOG]: subject }, subject);

  expect(await recentSubjects({ root: w.root, config: { backlog: [BACKLOG] } }, "main")).toEqual([
    "feat: add one",
    "docs: plan the week",
    "Add a task: the form and its route",
    "Start",
  ]);
});
