import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("a title recurs when its box is unticked, added again, or listed twice", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("Update deps", "Update deps") } });
  expect((await w.run()).outcomes).toEqual(["landed", "landed"]);
  w.write(BACKLOG, backlog("Update deps"));
  expect((await w.run()).outcomes).toEqual(["landed"]);
  w.commit({ [BACKLOG]: `${w.read(BACKLOG)}- [ ] update deps\n` });
  rmSync(`${w.root}/.git/loop`, { recursive: true });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(w.git("log", "--reverse", "--format=%B").match(/(?<=Loop-Task: .*-)\d+$/gm)).toEqual(["1", "2", "3", "4"]);
  expect((await w.run()).outcomes).toEqual([]);
});

test("a tick that was stashed away does not bring the task back", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") } });
  w.write(BACKLOG, `${backlog("One")}\nA note.\n`);
  await w.run();
  w.git("stash", "-q");
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.git("show", `main:${BACKLOG}`)).toBe("- [x] One");
});
