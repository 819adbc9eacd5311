import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

test("lint finds faults, and with --base anything removed, reworded or hidden", async () => {
  const log = `${entry("A", "yes — any of:\n  - flag: a")}\n## 2026-11-03 B\n- Context: c\n`;
  const w = await world({ files: { [LOG]: log } });
  expect(await w.loop("lint")).toMatchObject({ code: 1, stdout: expect.stringContaining(`${LOG}:10: "B" lacks`) });
  const completed = `${log}- Actor: a\n- Action: b\n- Re-automatable: no\n`;
  const exitCodeFor = async (text) => {
    w.write(LOG, text);
    return (await w.loop("lint", "--base", "main")).code;
  };
  expect(await exitCodeFor(completed + entry("C"))).toBe(0);
  expect(await exitCodeFor(completed.replace("waited", "did it"))).toBe(1);
  expect(await exitCodeFor(completed.replace("flag: a\n", "flag: a\n  - date: 2020-01-01\n"))).toBe(1);
  expect(await exitCodeFor(`<!--\n${completed}-->\n`)).toBe(1);
  expect(await exitCodeFor(`${completed}<<<<<<< HEAD\n`)).toBe(1);
  expect((await w.loop("lint", "--base", "nowhere")).code).toBe(2);
});
