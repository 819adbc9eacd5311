import { expect, test } from "vitest";
import { conflictingPaths } from "../../src/adapters/git/merge.ts";
import { BACKLOG, backlog, world } from "../support/world.ts";

/** Ticks the first box on a branch, and the second on main. */
function tickNeighbours(w, file) {
  w.commit({ [file]: backlog("One", "Two") });
  w.git("checkout", "-qb", "other");
  w.commit({ [file]: "- [x] One\n- [ ] Two\n" });
  w.git("checkout", "-q", "main");
  w.commit({ [file]: "- [ ] One\n- [x] Two\n" });
}

test("init gives a driver to each file of the backlog, unless the owner has chosen one", async () => {
  const file = "#1 to do [é].md";
  const w = await world({ config: { backlog: [file, "b.md"] }, files: { ".gitattributes": "b.md merge=union\n" } });
  await w.loop("init");
  tickNeighbours(w, file);

  expect(await conflictingPaths(w.root, "main", "other"), "what a hosting service sees").toEqual([file]);
  w.git("merge", "--no-edit", "other");

  expect(w.read(file)).toBe("- [x] One\n- [x] Two\n");
  expect(w.git("check-attr", "merge", "b.md", "docs/loop-lessons.md")).toMatch(/union\n.*loop-backlog$/);
});

test("once loop is uninstalled, git gives its usual conflict", async () => {
  const w = await world({ config: null });
  await w.loop("init");
  const key = "merge.loop-backlog.driver";
  w.git("config", key, w.git("config", key).replaceAll(process.execPath, `${w.dir}/gone`));
  tickNeighbours(w, BACKLOG);

  expect(() => w.git("merge", "--no-edit", "other")).toThrow();
  expect(w.read(BACKLOG)).toMatch(/^<{7}.*\n- \[ \] One\n- \[x\] Two\n={7}\n- \[x\] One\n/);
});
