import { expect, test } from "vitest";
import { commitMessage } from "../../../src/engine/phases/commit/message.ts";
import { openProject } from "../../../src/project/project.ts";
import { readSnapshot } from "../../../src/tasks/reconcile/read-snapshot.ts";
import { occurrenceOf } from "../../../src/tasks/state/task.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

const task = occurrenceOf({ title: "One", detail: "", source: "backlog", reopens: ["#4"] }, 1);
const authorship = { task, iteration: "i", partial: false };

test.each(["one commit", "a tick of its own", "a squash with no trailer"])(
  "a revert of %s is no new task, whatever its message",
  async (shape) => {
    const w = await world({ files: { [BACKLOG]: backlog("One") } });
    const work = { "src/app.txt": "two\n" };
    const tick = { [BACKLOG]: "- [x] One\n" };
    const apart = shape === "a tick of its own";
    w.commit(apart ? work : { ...work, ...tick }, shape.includes("squash") ? "One (#1)" : commitMessage(authorship));
    if (apart) w.commit(tick);
    for (const commit of w.git("rev-list", apart ? "-2" : "-1", "main").split("\n")) {
      w.git("revert", "-n", commit);
      w.commit({}, "Back out");
    }
    const project = await openProject(w.root);
    // What the owner is told, if no open box of this title is ready.
    const undone = async () => {
      const open = (await readSnapshot(project)).backlog.filter(({ done }) => !done);
      return open.every(({ doubt }) => doubt) ? open[0].doubt.why : undefined;
    };
    expect(await undone()).toContain("was reverted by");
    for (const edited of [backlog("One", "One"), `${backlog("One")}  Differently.\n`]) {
      w.write(BACKLOG, edited);
      expect(await undone()).toBeUndefined();
    }
    w.commit({ ...work, ...tick });
    w.commit({ [BACKLOG]: backlog("One") });
    expect(await undone()).toBeUndefined();
  },
);
