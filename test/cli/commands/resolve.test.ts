import { expect, test } from "vitest";
import { BACKLOG, backlog, entry, LOG, world } from "../../support/world.ts";

test("resolve and amend take any unique part of an id", async () => {
  const w = await world({
    files: { [LOG]: entry("Move DNS") + entry("Move mail", "yes", "- Paths: mail\n"), [BACKLOG]: backlog("Move DNS") },
  });
  expect(await w.loop("resolve", "move")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/2 entries:\n.*move-dns\n.*move-mail/),
  });
  expect((await w.loop("resolve", "nothing")).code).toBe(2);
  expect((await w.loop("amend", "mail")).code).toBe(2);
  await w.loop("amend", "mail", "--check", "date: 2999-01-01");
  await w.loop("resolve", "dns", "--done");
  expect((await w.loop("triggers", "--json")).json.entries).toMatchObject([
    { state: "cleared" },
    { state: "waiting", paths: ["mail"] },
  ]);
  expect((await w.run()).outcomes).toEqual([]);
  expect(w.read(BACKLOG)).toBe("- [x] Move DNS\n");

  await w.loop("resolve", "move");
  expect((await w.run("--dry-run")).json.next).toMatchObject([{ task: "Move mail", source: "entry", state: "ready" }]);
});
