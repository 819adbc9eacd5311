import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { endings, expectIdle, paidFor } from "../../support/run-results.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("a --task that is paused after one failure stays in the status, and carries on after resume", async () => {
  const w = await world();
  w.agent.build = [
    async () => {
      await w.loop("pause");
      return bash("true");
    },
  ];
  expect((await w.run("--task", "Asked for")).outcomes).toEqual(["failed"]);
  expect((await w.loop("status", "--json")).json).toMatchObject({ waiting: 1, tasks: [{ task: "Asked for" }] });
  w.agent.build = [bash("echo done > src/asked.txt")];
  await w.loop("resume");
  expect(endings(await w.run())).toEqual(["Asked for: landed"]);
});

test.each([
  ["deleted", (w) => w.commit({ [BACKLOG]: "" })],
  ["deleted without a commit", (w) => w.write(BACKLOG, "")],
  ["ticked", (w) => w.commit({ [BACKLOG]: "- [x] One\n" })],
])("the work on an item that is %s mid-build is kept, and does not land", async (how, withdraw) => {
  const w = await world({ config: { review: true }, files: { [BACKLOG]: backlog("One") } });
  w.agent.build = [
    () => {
      withdraw(w);
      return bash("echo done > src/one.txt");
    },
  ];
  const { code, json } = await w.run();
  expect(code).toBe(0);
  expect(json.iterations).toMatchObject([{ outcome: "held" }]);
  await expectIdle(w);
  expect(w.landed()).toEqual([]);
  expect(w.git("show", `${json.iterations[0].branch}:src/one.txt`)).toBe("done");
  if (how === "ticked") return;

  w.commit({ [BACKLOG]: backlog("One") });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(paidFor(w)).toEqual(["plan One", "build One", "review One"]);
});

test.each([
  ["merge", "landed"],
  ["branch", "proposed"],
])("with land: %s, a refused push holds the work and stops each run with the remedy", async (land, outcome) => {
  const w = await world({ config: { land, push: true }, files: { [BACKLOG]: backlog("One", "Two") } });
  const remote = w.addRemote();
  w.write("../remote.git/hooks/pre-receive", "#!/bin/sh\necho protected branch >&2; exit 1\n");
  for (let round = 0; round < 2; round++) {
    const run = await w.run();
    expect(run).toMatchObject({ code: 2, outcomes: ["held"] });
    expect(run.stderr).toMatch(/protected branch[^]*Get the right to push/);
  }
  expect(paidFor(w)).toEqual(["plan One", "build One"]);
  rmSync(`${remote.path}/hooks/pre-receive`);
  expect(await w.run()).toMatchObject({ code: 0, outcomes: [outcome, outcome] });
  expect(paidFor(w)).toEqual(["plan One", "build One", "plan Two", "build Two"]);
});
