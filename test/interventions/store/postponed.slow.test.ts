import { expect, test } from "vitest";
import { readLog } from "../../../src/interventions/store/read.ts";
import { addEntry, amendEntry, clearEntries } from "../../../src/interventions/store/entries.ts";
import { openProject } from "../../../src/project/project.ts";
import { deliverPostponed } from "../../../src/engine/run/postponed.ts";
import { BACKLOG, backlog, entry, LOG } from "../../support/world.ts";
import { FIELDS, diverged, headings } from "./diverged.ts";

test.each([
  ["rebase other", "--abort"],
  ["rebase --apply other", "--abort"],
  ["rebase main other", "--continue"],
  ["merge other", "--continue"],
  ["cherry-pick other", "--abort"],
  ["revert HEAD^", "--continue"],
  ["am ../other.patch", "--abort"],
])("sections written during `git %s` are kept after %s", async (command, ending) => {
  const w = await diverged();
  const args = command.split(" ");
  expect(() => w.git(...args)).toThrow();
  const status = w.git("status", "--porcelain");
  const project = await openProject(w.root);
  const entries = async () => (await readLog(project)).entries;
  await addEntry(project, { ...FIELDS, title: "New" });
  await amendEntry(project, (await entries())[1], { ...FIELDS, paths: ["db/**"] });
  await clearEntries(project, [{ ...FIELDS, entry: (await entries())[0], reopen: true }]);
  await deliverPostponed(project);
  const inForce = [
    { title: "Old", cleared: { reopen: true } },
    { title: "New", paths: ["db/**"] },
  ];
  expect(await entries()).toMatchObject(inForce);
  expect(w.git("status", "--porcelain")).toBe(status);

  if (ending === "--continue") {
    w.write("src/app.txt", "resolved\n");
    w.git("add", "-A");
  }
  w.git(args[0], ending);
  expect(await entries()).toMatchObject(inForce);
  await addEntry(project, { ...FIELDS, title: "Later" });
  expect(headings(w.git("show", `main:${LOG}`))).toEqual(["Old", "New", "Amended: New", "Cleared: Old", "Later"]);
  expect(w.git("status", "--porcelain")).toBe("");
});

test("an entry can be written during a bisection, and while the log itself is in conflict", async () => {
  const w = await diverged();
  w.git("bisect", "start", "main", "main~2");
  const project = await openProject(w.root);
  expect((await addEntry(project, { ...FIELDS, title: "Bisecting" })).written).toBe("committed");
  w.git("bisect", "reset");
  w.git("switch", "-q", "other");
  w.commit({ [LOG]: entry("Old") + entry("Theirs") });
  w.git("switch", "-q", "main");
  expect(() => w.git("merge", "other")).toThrow();
  expect(w.read(LOG)).toContain("<<<<<<<");
  await addEntry(project, { ...FIELDS, title: "Merging" });
  w.git("merge", "--abort");
  await deliverPostponed(project);
  expect(headings(w.git("show", `main:${LOG}`))).toEqual(["Old", "Bisecting", "Merging"]);
});

test("a task resolved by hand in mid-rebase is not built, and the next run ticks its box", async () => {
  const w = await diverged({ [BACKLOG]: backlog("Old") });
  expect(() => w.git("rebase", "other")).toThrow();
  expect((await w.loop("resolve", "2026-11-02-old", "--done")).stdout).toContain("in force here");
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
  w.git("rebase", "--abort");
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [] });
  expect(w.git("show", `main:${BACKLOG}`)).toBe("- [x] Old");
  expect(headings(w.git("show", `main:${LOG}`))).toEqual(["Old", "Cleared: Old"]);
});
