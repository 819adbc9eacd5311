import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { followJournal } from "../../../../src/cli/report/page/journal-summary.ts";
import { scratch } from "../../../support/world.ts";

/** An empty journal, with a function that adds events to it and one that reads its summary. */
function followEmptyJournal(timezone) {
  const root = scratch();
  const path = `${root}/journal.jsonl`;
  const append = (event) => appendFileSync(path, `${JSON.stringify({ v: 1, ...event })}\n`);
  return { append, read: followJournal({ root, journal: { path }, config: { timezone } }) };
}

test("a session that spans midnight in the project's time zone is split between the two days", async () => {
  const { append, read } = followEmptyJournal("Asia/Kathmandu");
  append({ type: "session.spent", at: Date.parse("2026-11-02T18:14:00Z"), session: "s", costUsd: 1 });
  await read();
  append({ type: "session.ended", at: Date.parse("2026-11-02T18:16:00Z"), session: "s", costUsd: 3 });
  const { costByDay } = await read();
  expect(Object.fromEntries(costByDay)).toEqual({ "2026-11-02": 1, "2026-11-03": 2 });
});

test("the latest hundred iterations are kept, and all are counted", async () => {
  const { append, read } = followEmptyJournal("UTC");
  for (let n = 1; n <= 102; n++)
    append({
      type: "iteration.started",
      at: n,
      iteration: `i${n}`,
      task: { key: `task ${n}`, title: `Task ${n}`, source: "backlog" },
    });
  const { iterations, total } = await read();
  expect(total).toBe(102);
  expect(iterations.size).toBe(100);
  expect([...iterations.keys()][0]).toBe("i3");
});
