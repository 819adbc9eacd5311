import { expect, test } from "vitest";
import { BACKLOG, backlog, entry, LOG, world } from "../../support/world.ts";

test("an off-limits title starts no session, however it is spelled", async () => {
  const w = await world({
    files: {
      [LOG]: entry("Move DNS", "no", "- Tasks: Renew the domain\n"),
      [BACKLOG]: backlog("move  d.n.s!", "Renew the domain"),
    },
  });
  expect(await w.run()).toMatchObject({ code: 0, outcomes: ["blocked", "blocked"] });
  expect((await w.run()).outcomes).toEqual([]);
  expect((await w.run("--task", "MOVE DNS")).outcomes).toEqual(["blocked"]);
  expect(w.requests).toEqual([]);
});
