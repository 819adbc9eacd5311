import { utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("a run removes old session files and merged kept branches, and leaves the rest", async () => {
  const w = await world();
  const oldFile = `.git/loop/sessions/${"a".repeat(32)}.json`;
  const recentFile = `.git/loop/sessions/${"b".repeat(32)}.json`;
  w.write(oldFile, "{}");
  w.write(recentFile, "{}");
  utimesSync(`${w.root}/${oldFile}`, 1, 1);
  w.git("branch", "loop/kept/merged");
  w.git("branch", "loop/my-own");
  w.git("switch", "-q", "-c", "loop/kept/unlanded");
  w.commit({ "src/work.txt": "half\n" });
  w.git("switch", "-q", "main");

  const run = await w.run();

  expect(run.code).toBe(0);
  expect(w.exists(oldFile), "the old session file").toBe(false);
  expect(w.exists(recentFile), "the recent session file").toBe(true);
  expect(w.git("branch", "--list", "--format=%(refname:short)", "loop/*")).toBe("loop/kept/unlanded\nloop/my-own");
});
