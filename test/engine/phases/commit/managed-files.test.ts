import { expect, test } from "vitest";
import { commitMessage } from "../../../../src/engine/phases/commit/message.ts";
import { adopt } from "../../../../src/engine/phases/commit/commit.ts";
import { openProject } from "../../../../src/project/project.ts";
import { readSnapshot } from "../../../../src/tasks/reconcile/read-snapshot.ts";
import { occurrenceOf } from "../../../../src/tasks/state/task.ts";
import { BACKLOG, backlog, world } from "../../../support/world.ts";

const LESSONS = "docs/loop-lessons.md";
const task = occurrenceOf({ title: "One", detail: "", source: "backlog", reopens: ["#4"] }, 1);
const authorship = { task, iteration: "i", partial: false };
const filesIn = (w, commit) => w.git("show", "--name-only", "--format=", commit).split("\n");

test("a tick that a merge dropped is still owed, and an adopted proposal has no tick or lesson", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  const base = w.git("rev-parse", "main");
  w.git("switch", "-qc", "proposal");
  w.commit({ "src/one.txt": "1", [BACKLOG]: "- [x] One\n", [LESSONS]: "- Learned\n" }, commitMessage(authorship));
  w.commit({ "src/mine.txt": "2" });
  w.git("switch", "-q", "main");
  const project = await openProject(w.root);
  const { work } = await adopt({ project, id: "j", task }, { branch: "proposal", base, commit: base });
  expect(filesIn(w, work.commit)).toEqual(["src/mine.txt", "src/one.txt"]);

  w.git("merge", "-q", "--no-ff", "--no-commit", "proposal");
  w.commit({ [BACKLOG]: backlog("One") }, "Merge");
  expect((await readSnapshot(project)).backlog).toMatchObject([{ done: true }]);
});
