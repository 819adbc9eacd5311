import { expect, test } from "vitest";
import { readMainline } from "../../../src/adapters/git/history.ts";
import { conflictingPaths, mergeContents } from "../../../src/adapters/git/merge.ts";
import { world } from "../../support/world.ts";

function commit(w, message, files = {}) {
  for (const [path, text] of Object.entries(files)) w.write(path, text);
  w.git("add", "-A");
  w.git("commit", "-q", "--allow-empty", "--allow-empty-message", "-m", message);
  return w.git("rev-parse", "HEAD");
}

test("a commit on a side branch arrives with its merge, and a trial merge names its conflicts", async () => {
  const w = await world({ files: { note: "start\n" } });
  w.git("checkout", "-qb", "side");
  const side = commit(w, "Side", { note: "side\n" });
  w.git("checkout", "-q", "main");
  const own = commit(w, "Main", { note: "main\n" });
  expect(await conflictingPaths(w.root, own, side)).toEqual(["note"]);
  w.git("merge", "-q", "-s", "ours", "-m", "Merge", "side");
  const merge = w.git("rev-parse", "HEAD");
  const [, first, second] = await readMainline(w.root, merge);
  expect(first).toMatchObject({ commit: own, brings: [own] });
  expect(second).toMatchObject({ commit: merge, brings: [side, merge] });
  expect(await readMainline(w.root, merge, own)).toEqual([second]);
  expect(await readMainline(w.root, merge, side)).toBeUndefined();
});

test("a conflict is marked with the sides' labels, and of a binary file our side stays", async () => {
  const { root } = await world();
  const text = await mergeContents(root, { mine: "a\n", base: "b\n", yours: "c\n" });
  expect(String(text.content)).toBe("<<<<<<< mine\na\n=======\nc\n>>>>>>> yours\n");
  expect(text).toMatchObject({ clean: false, stderr: "" });
  const binary = await mergeContents(root, { mine: "a\0", base: "b\0", yours: "c\0" });
  expect(String(binary.content)).toBe("a\0");
  expect(binary).toMatchObject({ clean: false, stderr: expect.stringContaining("binary") });
});
