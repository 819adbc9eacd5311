import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { BACKLOG, backlog, entry, LOG } from "../../support/world.ts";
import { intervene, headings, states } from "./commands.ts";

const ASKS = [answer({ steps: [], acceptance: [], needsHuman: { context: "a key", action: "get it" } })];
const DONE = [answer({ steps: [], acceptance: [], note: "it is there" })];

test("entries that several clones write at once all arrive, and block everywhere", async () => {
  const { w, github, remote, clone } = await withGithub({ land: "pr" }, { [BACKLOG]: backlog("C") });
  const results = await Promise.all([w, clone(), clone()].map((who, at) => intervene(who, "ABC"[at])));
  for (const { stdout } of results) expect(stdout).toContain("proposed on");
  expect(headings(remote).sort()).toEqual(["A", "B", "C"]);
  expect(github.pulls).toHaveLength(1);
  expect((await w.run()).outcomes).toEqual(["blocked"]);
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
  expect(headings(remote)).toEqual(["A", "A"]);
  expect((await w.loop("lint")).code).toBe(0);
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
  expect((await other.run()).outcomes).toEqual(["blocked"]);
  expect((await w.run()).outcomes).toEqual(["blocked"]);
});

test.each([{ land: "pr" }, { push: true }])(
  "with %j, two clones that escalate one task write one entry",
  async (config) => {
    const { w, remote, clone } = await withGithub(config, { [BACKLOG]: backlog("A") });
    let arrive;
    const both = new Promise((resolve) => (arrive = resolve));
    w.agent.plan = [
      async () => {
        if (w.sessions("plan").length === 2) arrive();
        await both;
        return ASKS[0];
      },
    ];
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
  expect((await clone().run()).outcomes).toEqual([]);
  expect(w.sessions()).toHaveLength(2);
  expect(remote.git("show", `main:${BACKLOG}`)).toBe("- [x] A\n- [x] B");
  expect(w.git("status", "--porcelain")).toBe("");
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
  const sessions = w.sessions().length;
  const written = headings(remote);
  await clone().run();
  expect(headings(remote)).toEqual(written);
  for (const pull of github.pulls.toReversed()) {
    squash(pull);
    await clone().run();
  }
  expect(sessions).toBeGreaterThan(0);
  expect(w.sessions()).toHaveLength(sessions);
});

test("what the first release left on the bookkeeping branch, without notes, stays in force and is published", async () => {
  const { w, remote, github, clone } = await withGithub({ land: "pr" }, { [LOG]: entry("A", "yes") });
  await w.loop("resolve", "A");
  w.git("checkout", "-q", "loop/log");
  w.commit({ [LOG]: w.read(LOG) + entry("Never pushed", "yes") });
  w.git("checkout", "-q", "main");
  for (const file of ["standing.json", "outbox.json"]) rmSync(`${w.root}/.git/loop/${file}`);
  expect(await states(w)).toEqual(["A cleared", "Never pushed unpinned"]);
  expect((await w.run()).outcomes).toEqual(["proposed"]);
  expect(headings(remote).at(-1)).toBe("Never pushed");
  expect(github.pulls.filter(({ head }) => head === "loop/log")).toHaveLength(1);
  expect(await states(clone())).toEqual(["A unpinned", "Never pushed unpinned"]);
});

test("a rebase of the bookkeeping branch has every entry, and no clearing that was refused", async () => {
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
  expect(headings(remote)).toEqual(["Move DNS", "B", "C"]);
  expect(await states(w)).toEqual(["Move DNS unpinned", "B unpinned", "C unpinned"]);
});
