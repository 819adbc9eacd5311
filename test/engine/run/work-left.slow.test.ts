import { expect, test } from "vitest";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("a run that its limit ends says how much is left, and a pause needs its owner while a task is ready", async () => {
  const w = await world({ files: { [BACKLOG]: backlog("One", "Two") } });
  const left = { limit: 1, ready: 1, open: 1 };
  const first = await w.run("--iterations", "1");
  expect(first).toMatchObject({ code: 0, json: { left, stopped: null } });
  expect(first.stderr).toContain("The limit of 1 iteration ended the run, with 1 task left (1 ready).");
  expect(w.events("run.ended").at(-1).left).toEqual(left);

  await w.loop("pause");
  expect((await w.loop("status", "--json")).json.needs).toMatchObject([{ kind: "stalled", command: "loop resume" }]);
  await w.loop("resume");
  const last = await w.run("--iterations", "1");
  expect(last.outcomes).toEqual(["landed"]);
  expect(last.json.left).toBeUndefined();
});
