import { appendFileSync, existsSync, utimesSync } from "node:fs";
import { basename, relative } from "node:path";
import { expect, test } from "vitest";
import { cloneOf, clonesOf } from "../../support/clones.ts";
import { BACKLOG, backlog, world } from "../../support/world.ts";

test("old transcripts, unused clones and merged branches go; unlanded work stays", async () => {
  const w = await world({
    config: { land: "branch", limits: { attempts: 1 } },
    files: { [BACKLOG]: backlog("Merged", "Squashed", "Waiting") },
  });
  const branches = (await w.run()).json.iterations.map(({ branch }) => branch);
  w.git("merge", "-q", branches[0]);
  w.git("merge", "-q", "--squash", branches[1]);
  w.git("commit", "-q", "--no-edit");
  w.git("branch", "loop/my-own");
  const [old, recent] = new Set(w.events("session.ended").map(({ transcript }) => transcript));
  const former = `${w.home}/.cache/loop/${basename(clonesOf(w))}`;
  for (const path of ["work-0/.git/HEAD", "work-0.index", "gated"]) w.write(relative(w.root, `${former}/${path}`), "");
  for (const path of [old, `${cloneOf(w, "work-0")}/.git/HEAD`]) utimesSync(path, 1, 1);
  appendFileSync(`${w.root}/.git/loop/journal.jsonl`, '{"v":1,"at":1,"type":"tidied"}\n');

  await w.run();
  expect(existsSync(old), "the old transcript").toBe(false);
  expect(existsSync(recent), "the recent transcript").toBe(true);
  expect(cloneOf(w, "work-0"), "the unused clone").toBeUndefined();
  expect(cloneOf(w, "check-0"), "the clone in use").toBeDefined();
  expect(existsSync(former), "the clones of an earlier release").toBe(false);
  expect(w.git("branch", "--list", "--format=%(refname:short)", "loop/*").split("\n")).toEqual([
    "loop/my-own",
    branches[2],
  ]);
});
