import { appendFileSync, existsSync, readdirSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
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
  const [old, recent] = w.events("session.ended").map(({ transcript }) => transcript);
  const clones = `${w.home}/.cache/loop/${readdirSync(`${w.home}/.cache/loop`)[0]}`;
  for (const path of [old, `${clones}/work-0/.git/HEAD`]) utimesSync(path, 1, 1);
  appendFileSync(`${w.root}/.git/loop/journal.jsonl`, '{"v":1,"at":1,"type":"tidied"}\n');

  await w.run();
  expect(existsSync(old), "the old transcript").toBe(false);
  expect(existsSync(recent), "the recent transcript").toBe(true);
  expect(existsSync(`${clones}/work-0`), "the unused clone").toBe(false);
  expect(existsSync(`${clones}/check-0`), "the clone in use").toBe(true);
  expect(w.git("branch", "--list", "--format=%(refname:short)", "loop/*").split("\n")).toEqual([
    "loop/my-own",
    branches[2],
  ]);
});
