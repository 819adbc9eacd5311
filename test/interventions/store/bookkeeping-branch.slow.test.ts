import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { BACKLOG, backlog, entry, LOG } from "../../support/world.ts";

const intervene = (who, title, ...more) =>
  who.loop("intervene", title, "--context", "c", "--action", "a", "--re-automatable", "yes", ...more);
const headings = (remote, ref = "loop/log") => remote.git("show", `${ref}:${LOG}`).match(/(?<=^## \d\S+ — ).*/gm);
const states = async (who) =>
  (await who.loop("triggers", "--dry-run", "--json")).json.entries.map(({ title, state }) => `${title} ${state}`);
const ASKS = [answer({ steps: [], acceptance: [], needsHuman: { context: "a key", action: "get it" } })];
const DONE = [answer({ steps: [], acceptance: [], note: "it is there" })];

test("entries that several clones write at once all arrive, and block everywhere", async () => {
  const { w, github, remote, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("C") });
  const results = await Promise.all([w, clone(), clone()].map((who, at) => intervene(who, "ABC"[at])));
  expect(results.map(({ stdout }) => /proposed on/.test(stdout))).toEqual([true, true, true]);
  expect([headings(remote).sort(), github.pulls.length, (await w.run()).outcomes]).toEqual([
    ["A", "B", "C"],
    1,
    ["blocked"],
  ]);
});

test("a write that does not arrive says so, and the next run brings it, under an id of its own", async () => {
  const { w, remote, clone } = await withGithub({ land: "pr" });
  const hook = `${remote.path}/hooks/pre-receive`;
  writeFileSync(hook, "#!/bin/sh\nexit 1\n");
  chmodSync(hook, 0o755);
  expect((await intervene(w, "A")).stdout).toContain("in this clone ONLY");
  rmSync(hook);
  await intervene(clone(), "A", "--actor", "another");
  await w.run();
  expect([headings(remote), (await w.loop("lint")).code]).toEqual([["A", "A"], 0]);
});

test("a clearing whose pull request is closed takes force nowhere", async () => {
  const { w, github, remote, clone } = await withGithub(
    { land: "pr" },
    { [LOG]: entry("A", "yes"), [BACKLOG]: backlog("A") },
  );
  const other = clone();
  await w.loop("resolve", "A");
  await intervene(other, "B");
  expect(await states(other)).toEqual(["A unpinned", "B unpinned"]);
  github.pulls[0].state = "closed";
  await intervene(other, "C");
  expect(headings(remote)).toEqual(["A", "B", "C"]);
  expect([(await other.run()).outcomes, (await w.run()).outcomes]).toEqual([["blocked"], ["blocked"]]);
});

test("an entry that a reviewer corrects and squashes is there once", async () => {
  const { w, github, remote, clone, squash } = await withGithub({ land: "pr" });
  await intervene(w, "Mvoe DNS");
  await intervene(w, "B");
  const corrected = remote
    .git("show", `loop/log:${LOG}`)
    .replace("Mvoe", "Move")
    .replaceAll("Context: c", "Context: clearer");
  clone().push({ [LOG]: `${corrected}\n` }, "loop/log");
  squash(github.pulls[0]);
  await intervene(w, "C");
  expect([headings(remote), await states(w)]).toEqual([
    ["Move DNS", "B", "C"],
    ["Move DNS unpinned", "B unpinned", "C unpinned"],
  ]);
});

test("the standing pull request is made mergeable again after a teammate appends", async () => {
  const { w, remote, clone } = await withGithub({ land: "pr" }, { [LOG]: entry("Old") });
  await intervene(w, "A");
  clone().push({ [LOG]: entry("Old") + entry("Theirs") });
  await w.run();
  expect([headings(remote), remote.git("merge-base", "main", "loop/log")]).toEqual([
    ["Old", "Theirs", "A"],
    remote.git("rev-parse", "main"),
  ]);
});

test.each([{ land: "pr" }, { push: true }])(
  "with %j, two clones that hand over one task write one entry",
  async (config) => {
    const { w, remote, clone } = await withGithub(config, { [BACKLOG]: backlog("A") });
    let arrive;
    const both = new Promise((resolve) => (arrive = resolve));
    w.agent.plan = [async () => (w.sessions("plan").length === 2 && arrive(), await both, ASKS[0])];
    await Promise.all([w.run(), clone().run()]);
    expect(headings(remote, config.push ? "main" : "loop/log")).toEqual(["A"]);
    expect((await w.loop("resolve", "A")).code).toBe(0);
  },
);

test("`resolve --done` and “already done” hold in other clones, before the merge and after", async () => {
  const files = { [LOG]: entry("A", "yes"), [BACKLOG]: backlog("A", "B") };
  const { w, github, remote, clone, squash } = await withGithub({ land: "pr", github: { label: "loop" } }, files);
  github.issues = [{ number: 7, title: "C" }];
  w.agent.plan = DONE;
  await w.loop("resolve", "A", "--done");
  expect((await w.run()).outcomes).toEqual(["nothing", "nothing"]);
  await clone().run();
  squash(github.pulls[0]);
  expect([(await clone().run()).outcomes, w.sessions().length]).toEqual([[], 2]);
  expect([remote.git("show", `main:${BACKLOG}`), w.git("status", "--porcelain")]).toEqual(["- [x] A\n- [x] B", ""]);
});

test.each([
  ["built", {}],
  ["found done", { plan: DONE }],
])("fresh clones clear an entry once, and its task is %s once", async (_, agent) => {
  const { w, github, remote, clone, squash } = await withGithub(
    { land: "pr" },
    { [LOG]: entry("A", "yes\n  - date: 2020-01-01") },
  );
  Object.assign(w.agent, agent);
  await clone().run();
  const [sessions, written] = [w.sessions().length, headings(remote)];
  await clone().run();
  expect(headings(remote)).toEqual(written);
  for (const pull of github.pulls.toReversed()) {
    squash(pull);
    await clone().run();
  }
  expect([sessions > 0, w.sessions().length]).toEqual([true, sessions]);
});

test("what the first release left on the standing branch, without notes, stays in force and is published", async () => {
  const { w, remote, github, clone } = await withGithub({ land: "pr" }, { [LOG]: entry("A", "yes") });
  await w.loop("resolve", "A");
  w.git("checkout", "-q", "loop/log");
  w.commit({ [LOG]: w.read(LOG) + entry("Never pushed", "yes") });
  w.git("checkout", "-q", "main");
  rmSync(`${w.root}/.git/loop/standing.json`);
  expect(await states(w)).toEqual(["A cleared", "Never pushed unpinned"]);
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect([headings(remote).at(-1), github.pulls.filter(({ head }) => head === "loop/log").length]).toEqual([
    "Never pushed",
    1,
  ]);
  expect(await states(clone())).toEqual(["A unpinned", "Never pushed unpinned"]);
});

test("a rebase of the standing branch has every entry, and no clearing that was refused", async () => {
  const { w, github, clone } = await withGithub({ land: "pr" }, { [LOG]: entry("A", "yes") });
  await w.loop("resolve", "A");
  github.pulls[0].state = "closed";
  await intervene(w, "B");
  clone().push({ "other.txt": "main moves\n" });
  await intervene(w, "C");
  const other = clone();
  other.git("rebase", "-q", "main", "origin/loop/log");
  expect(headings(other, "HEAD")).toEqual(["A", "B", "C"]);
});
