import { appendFileSync, closeSync, openSync, rmSync, writeFileSync, writeSync } from "node:fs";
import { expect, test } from "vitest";
import { spentToday } from "../../../src/model/journal/budget.ts";
import { openJournal } from "../../../src/model/journal/journal.ts";
import { scratch } from "../../support/world.ts";

const line = (event) => `${JSON.stringify({ v: 1, at: Date.now(), ...event })}\n`;
const spent = (session, hoursAgo) =>
  line({ type: "session.ended", session, costUsd: 1, at: Date.now() - hoursAgo * 3_600_000 + 60_000 });

test("after a year of hourly runs, start-up reads only what is new", () => {
  const dir = scratch();
  const path = `${dir}/journal.jsonl`;
  writeFileSync(path, Array.from({ length: 8760 }, (_, hour) => spent(`s${hour}`, 8760 - hour)).join(""));
  expect(spentToday(openJournal(dir).state())).toBe(24);

  // A line that would be refused, planted where only a reader of the whole file would meet it.
  const file = openSync(path, "r+");
  writeSync(file, '{"v":9', 0);
  closeSync(file);
  appendFileSync(path, spent("new", 0));
  const state = openJournal(dir).state();
  expect(spentToday(state)).toBe(25);
  expect(Object.keys(state.spend)).toHaveLength(25);

  rmSync(`${dir}/cache`, { recursive: true });
  expect(() => openJournal(dir).state()).toThrow("newer loop");
});

test("a checkpoint is not trusted once the journal has been replaced, and unknown events pass", () => {
  const dir = scratch();
  writeFileSync(`${dir}/journal.jsonl`, spent("a", 0).repeat(2000));
  openJournal(dir).state();
  writeFileSync(`${dir}/journal.jsonl`, `${line({ type: "novel" })}not json\n`);
  expect(spentToday(openJournal(dir).state())).toBe(0);
});
