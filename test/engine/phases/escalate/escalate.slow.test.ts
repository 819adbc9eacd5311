import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { verdicts } from "../../../support/checks.ts";
import { http } from "../../../support/servers.ts";
import { BACKLOG, backlog, LOG, scratch, world } from "../../../support/world.ts";

const asks = (check) => [
  answer({ steps: [], acceptance: [], needsHuman: { context: "it is missing", action: "supply it", check } }),
];
const entries = async (w) => (await w.loop("triggers", "--dry-run", "--json")).json.entries;
const seen = async (w) => (await entries(w))[0].checks[0].detail;

test("a missing variable is pinned, and the task comes back once the next session would have it, once", async () => {
  const w = await world({
    files: { [BACKLOG]: backlog("One"), ".gitignore": ".env\n" },
    agent: { plan: asks("env: VENDOR_ID") },
  });
  expect((await w.run()).stderr).toContain("comes back by itself");
  w.write(".env", "VENDOR_ID=v-123456\n");
  expect(await seen(w)).toContain("only in .env");
  await w.loop("schedule");
  w.env.VENDOR_ID = "v-123456";
  expect(await seen(w)).toContain("only in this shell");
  await w.loop("schedule");
  expect(await seen(w)).toBe("it is set");

  w.agent.plan = asks("env: ANOTHER");
  expect((await w.run()).outcomes).toEqual(["escalated"]);
  expect((await entries(w)).map(({ state }) => state)).toEqual(["cleared", "unpinned"]);
  expect(w.read(LOG) + w.read(".git/loop/journal.jsonl")).not.toContain("v-123456");
});

test("a missing file is pinned, and passes once a clone would have it; other checks wait for consent", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("File", "There", "Release") } });
  const checks = { File: "file: data/rates.csv", There: "file: gate.sh", Release: "npm: left-pad >= 9" };
  const usual = w.agent.plan;
  w.agent.plan = ({ task }) => asks(checks[task]);
  await w.run();
  w.write("data/rates.csv", "1");
  expect((await entries(w)).map(({ state }) => state)).toEqual(["waiting", "unpinned", "unpinned"]);
  expect((await w.loop("status")).stdout).toMatch(/escalated File[^]*by itself/);
  expect(await seen(w)).toContain("a clone would lack it");
  w.commit();
  w.agent.plan = usual;
  expect((await w.run()).json.iterations).toMatchObject([{ task: "File", outcome: "landed" }]);
});

test("npm: passes for a published version in the range, and not for a prerelease or an error", async () => {
  const versions = Object.fromEntries(
    ["1.2.3", "1.10.0", "2.0.0-beta.1"].map((version) => [version, { name: "a", version }]),
  );
  const registry = await http(({ url }) =>
    url === "/a"
      ? { body: { name: "a", "dist-tags": { latest: "1.10.0" }, versions } }
      : { status: url === "/down" ? 500 : 404, body: {} },
  );
  const variables = {
    npm_config_registry: registry.url,
    HOME: scratch(),
    npm_config_cache: scratch(),
    NO_PROXY: "127.0.0.1",
  };
  const lines = ["a >= 1.9.0", "a >= 2.0.0", "a@1.2.3", "none", "down"].map((rest) => `npm: ${rest}`);
  expect(await verdicts(lines, { root: scratch(), variables, limits: { checkTimeout: "2m" } })).toEqual([
    "pass",
    "wait",
    "pass",
    "wait",
    "error",
  ]);
});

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

test("an escalated task that a person finishes and ticks has its entry closed in their name", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") }, agent: { plan: asks(undefined) } });
  await w.run();
  w.write(BACKLOG, "- [x] One\n");
  w.git("-c", "user.name=Ana", "commit", "-qam", "Do it by hand");
  w.commit({ [BACKLOG]: "- [x] One\n- [x] Other\n" });
  expect([(await w.run()).outcomes, await w.states()]).toEqual([[], { One: "cleared" }]);
  expect(w.read(LOG)).toMatch(/Cleared: One[^]*Actor: Ana[^]*Reopen: no/);
});

test("a revert in a person's own words is logged although they delete the box", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") } });
  await w.run();
  w.git("revert", "--no-commit", "main");
  w.commit({ [BACKLOG]: "" }, "Nobody wants this");
  await w.run();
  expect(await entries(w)).toMatchObject([{ title: "Two", state: "permanent", context: "Nobody wants this" }]);
});

test("a tick with a remark closes the entry too", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") }, agent: { plan: asks("`env: KEY hunter2`") } });
  await w.run();
  expect(await w.states()).toEqual({ One: "waiting", Two: "waiting" });
  expect(w.read(LOG) + (await w.loop("status")).stdout).not.toContain("hunter2");
  w.commit({ [BACKLOG]: "- [x] One (done by Ana)\n- [x] Two ✅ 2026-12-23\n" });
  expect([(await w.run()).outcomes, await w.states()]).toEqual([[], { One: "cleared", Two: "cleared" }]);
});
