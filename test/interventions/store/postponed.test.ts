import { expect, test } from "vitest";
import { addEntry } from "../../../src/interventions/store/entries.ts";
import { openProject } from "../../../src/project/project.ts";
import { deliverPostponed } from "../../../src/engine/run/postponed.ts";
import { LOG } from "../../support/world.ts";
import { FIELDS, diverged, headings } from "./diverged.ts";

test("a section arrives once, though the process dies before removing it from the outbox", async () => {
  const w = await diverged();
  w.git("worktree", "add", "-q", `${w.dir}/linked`, "other");
  expect(() => w.git("rebase", "other")).toThrow();
  const project = await openProject(`${w.dir}/linked`);
  expect((await addEntry(project, { ...FIELDS, title: "New" })).written).toBe("postponed");
  const waiting = w.read(".git/loop/outbox.json");
  w.git("rebase", "--abort");
  await deliverPostponed(project);
  w.write(".git/loop/outbox.json", waiting);
  await deliverPostponed(project);
  expect(headings(w.read(LOG))).toEqual(["Old", "New"]);
  expect(w.git("-C", project.root, "status", "--porcelain")).toBe("");
});
