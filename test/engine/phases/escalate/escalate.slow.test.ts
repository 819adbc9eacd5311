import { expect, test } from "vitest";
import { answer } from "../../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, LOG, world } from "../../../support/world.ts";

const asks = (check) => [
  answer({ steps: [], acceptance: [], needsHuman: { context: "it is missing", action: "supply it", check } }),
];
const entries = async (w) => (await w.loop("triggers", "--dry-run", "--json")).json.entries;
const firstCheckDetail = async (w) => (await entries(w))[0].checks[0].detail;

test("a missing file is pinned, and passes once a clone would have it; other checks wait for consent", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("File", "There", "Release") } });
  const checks = { File: "file: data/rates.csv", There: "file: gate.sh", Release: "npm: left-pad >= 9" };
  const usual = w.agent.plan;
  w.agent.plan = ({ task }) => asks(checks[task]);
  await w.run();
  w.write("data/rates.csv", "1");
  expect((await entries(w)).map(({ state }) => state)).toEqual(["waiting", "unpinned", "unpinned"]);
  expect((await w.loop("status")).stdout).toMatch(/escalated File[^]*by itself/);
  expect(await firstCheckDetail(w)).toContain("a clone would lack it");
  w.commit();
  w.agent.plan = usual;
  expect((await w.run()).json.iterations).toMatchObject([{ task: "File", outcome: "landed" }]);
});

test("an escalated task that a person finishes and ticks has its entry closed in their name", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One") }, agent: { plan: asks(undefined) } });
  await w.run();
  w.write(BACKLOG, "- [x] One\n");
  w.git("-c", "user.name=Ana", "commit", "-qam", "Do it by hand");
  w.commit({ [BACKLOG]: "- [x] One\n- [x] Other\n" });
  expect((await w.run()).outcomes).toEqual([]);
  expect(await w.states()).toEqual({ One: "cleared" });
  expect(w.read(LOG)).toMatch(/Cleared: One[^]*Actor: Ana[^]*Reopen: no/);
});

test("a tick with a remark closes the entry too", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") }, agent: { plan: asks("`env: KEY hunter2`") } });
  await w.run();
  expect(await w.states()).toEqual({ One: "waiting", Two: "waiting" });
  expect(w.read(LOG) + (await w.loop("status")).stdout).not.toContain("hunter2");
  w.commit({ [BACKLOG]: "- [x] One (done by Ana)\n- [x] Two ✅ 2026-12-23\n" });
  expect((await w.run()).outcomes).toEqual([]);
  expect(await w.states()).toEqual({ One: "cleared", Two: "cleared" });
});
