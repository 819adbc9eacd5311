import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

const gateRuns = (w) => w.events("gate.ended").map(({ where }) => where);

test("a green baseline is remembered between runs, until anything that it depends on changes", async () => {
  const w = await world({ config: { copy: ["local.cfg"] }, files: { ".gitignore": "local.cfg\n", "local.cfg": "1" } });
  let task = 0;
  const gateRunsAfter = async (change) => {
    const before = gateRuns(w).length;
    change();
    await w.run("--task", `Task ${++task}`);
    return gateRuns(w).slice(before).join(" ");
  };
  expect(await gateRunsAfter(() => {})).toBe("baseline Stop");
  expect(await gateRunsAfter(() => {})).toBe("Stop");
  expect(await gateRunsAfter(() => w.commit({ [LOG]: entry("Move DNS") }))).toBe("Stop");
  expect(await gateRunsAfter(() => w.write("local.cfg", "2"))).toBe("baseline Stop");
  expect(await gateRunsAfter(() => w.configure({ copy: ["local.cfg"], env: { A: "1" } }))).toBe("baseline Stop");
});

test("a flaky result is not remembered, and a remembered one never gets the work blamed", async () => {
  const gate =
    'test ! -f $HOME/down && { test ! -f src/a.txt || test -f $HOME/once || ! test "$(git log -1 --format=%s)" = A || { touch $HOME/once; false; }; }';
  const w = await world({ config: { gates: { test: gate }, review: true, limits: { gateRounds: 1, iterations: 1 } } });
  await w.run("--task", "A");
  await w.run("--task", "B");
  expect(w.events("gate.flaked")).toHaveLength(1);
  expect(gateRuns(w).filter((where) => where === "baseline")).toHaveLength(2);
  w.write("../home/down", "");
  expect((await w.run("--task", "C")).json.iterations).toMatchObject([
    { outcome: "interrupted", reason: expect.stringContaining("red without") },
  ]);
});
