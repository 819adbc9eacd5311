import { expect, test } from "vitest";
import { BACKLOG, backlog, entry, LOG, world } from "../../support/world.ts";

test("a proposal outlasts a mended typo, a run while it is checked out, and a squash merge under a new message", async () => {
  const w = await world({ config: { land: "branch" }, files: { [BACKLOG]: backlog("Add a baskt") } });
  const { branch } = (await w.run()).json.iterations[0];
  const next = "- [ ] Pay\n  After: Add a baskt\n";
  w.commit({ [BACKLOG]: `${backlog("Add a basket")}${next}` });

  w.git("checkout", "-q", branch);
  expect((await w.run()).outcomes, "while it is checked out").toEqual([]);
  w.git("checkout", "-q", "main");
  expect((await w.run()).outcomes, "back on main").toEqual([]);

  w.git("checkout", branch, "--", "src");
  w.commit({}, "Baskets");
  expect((await w.run()).json.iterations).toMatchObject([{ task: "Pay", outcome: "proposed" }]);
  expect(w.read(BACKLOG)).toBe(`- [x] Add a basket\n${next}`);
});

test("a cycle, a missing prerequisite and a task that is off-limits for good are on the owner's list", async () => {
  const text = "- [ ] A\n  After: B\n- [ ] B\n  After: A\n- [ ] C\n  After: Gone\n- [ ] D\n";
  const w = await world({ files: { [BACKLOG]: text, [LOG]: entry("D") } });

  const { needs } = (await w.loop("status", "--json")).json;
  const lint = await w.loop("lint");

  expect(needs.map(({ command }) => command)).toEqual([
    "loop run --task A",
    "loop run --task C",
    "loop resolve 2026-11-02-d",
  ]);
  expect(lint.code).toBe(1);
  expect(lint.stdout).toContain(
    'docs/backlog.md:1: a cycle, on lines 1, 3: "A" comes after "B", which comes after "A"',
  );
});
