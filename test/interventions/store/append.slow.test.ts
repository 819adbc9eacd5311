import { expect, test } from "vitest";
import { readLogText } from "../../support/log.ts";
import { entry, LOG, world } from "../../support/world.ts";

const intervene = (title) => ["intervene", title, "--context", "same", "--action", "same", "--re-automatable", "no"];

test.each([true, false])("twelve entries written at once all arrive (log committed: %s)", async (committed) => {
  const w = await world({ files: committed ? { [LOG]: entry("Old") } : {} });
  w.write(LOG, entry("Old"));
  const results = await Promise.all(Array.from({ length: 12 }, (_, at) => w.loop(...intervene(`Task ${at % 6}`))));
  expect(results.map(({ code }) => code)).toEqual(Array(12).fill(0));
  const { entries, problems } = readLogText(w.read(LOG));
  expect(new Set(entries.map(({ id }) => id)).size).toBe(13);
  expect(problems).toEqual([]);
  expect(w.git("status", "--porcelain")).toBe(committed ? "" : "?? docs/");
});
