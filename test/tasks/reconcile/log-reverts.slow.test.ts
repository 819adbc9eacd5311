import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, LOG, world } from "../../support/world.ts";

const entries = async (w) => (await w.loop("triggers", "--dry-run", "--json")).json.entries;

test("a revert is logged once, from its own words, and the work comes back only on a person's word", async () => {
  const w = await world({ config: { goal: "More" }, files: { [BACKLOG]: backlog("One") } });
  await w.run();
  w.git("-c", "user.name=Ana", "revert", "--no-edit", "main");
  w.git("commit", "-q", "--amend", "-m", `${w.git("log", "-1", "--format=%B")}\n\nIt doubled the bill.`);
  const [remedy] = /(?<=loop resolve )revert-[\w-]+/.exec((await w.run("--dry-run")).stdout);
  w.agent.ideate = [answer({ tasks: [{ title: "One", why: "again" }] })];
  await w.run();
  rmSync(`${w.root}/.git/loop`, { recursive: true });
  await w.run();
  expect(await entries(w)).toMatchObject([
    { title: "One", state: "permanent", actor: "Ana", context: "It doubled the bill." },
  ]);
  expect(w.sessions("plan")).toHaveLength(1);
  await w.loop("resolve", remedy);
  expect((await w.run()).outcomes).toEqual(["landed"]);
});

test("a revert of the first release's commit, or one that is taken back, adds no entry", async () => {
  const w = await world();
  w.commit({ "old.txt": "x" }, "Old\n\nLoop-Task: old-0123456789-1\nLoop-Iteration: i");
  w.git("revert", "--no-edit", "main");
  await w.run("--task", "New");
  for (let times = 0; times < 2; times++) w.git("revert", "--no-edit", "main");
  await w.run();
  expect(w.exists(LOG)).toBe(false);
  w.git("revert", "--no-edit", "main");
  await w.run();
  expect(await entries(w)).toMatchObject([{ title: "New" }]);
});

test("a revert in a person's own words is logged although they delete the box", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") } });
  await w.run();
  w.git("revert", "--no-commit", "main");
  w.commit({ [BACKLOG]: "" }, "Nobody wants this");
  await w.run();
  expect(await entries(w)).toMatchObject([{ title: "Two", state: "permanent", context: "Nobody wants this" }]);
});
