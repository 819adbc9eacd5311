import { expect, test } from "vitest";
import { countChangedLines } from "../../../src/adapters/git/diff.ts";
import { listTree, modeInTree } from "../../../src/adapters/git/trees.ts";
import { isIgnored, newAndIgnoredPaths, uncommittedPaths } from "../../../src/adapters/git/worktree.ts";
import { world } from "../../support/world.ts";

function commit(w, message, files = {}) {
  for (const [path, text] of Object.entries(files)) w.write(path, text);
  w.git("add", "-A");
  w.git("commit", "-q", "--allow-empty", "--allow-empty-message", "-m", message);
  return w.git("rev-parse", "HEAD");
}

test("paths with tabs come back whole from trees, diffs and the worktree", async () => {
  const w = await world({ files: { ".gitignore": "out/\n" } });
  const tip = commit(w, "Add", { "dir/a\tb": "1\n2\n", "dir/image": "\0" });
  expect((await listTree(w.root, tip)).map(({ path }) => path)).toContain("dir/a\tb");
  expect(await modeInTree(w.root, tip, "dir")).toBe("040000");
  expect(await modeInTree(w.root, tip, "absent")).toBeUndefined();
  expect(await countChangedLines(w.root, `${tip}^`, tip)).toEqual([
    { path: "dir/a\tb", added: 2, removed: 0 },
    { path: "dir/image", added: 0, removed: 0 },
  ]);
  for (const path of ["dir/a\tb", "new", "out/built"]) w.write(path, "x");
  expect(await uncommittedPaths(w.root)).toEqual(["dir/a\tb", "new", "out/"]);
  expect(await newAndIgnoredPaths(w.root)).toEqual(["new", "out/"]);
  expect(await isIgnored(w.root, "out/built")).toBe(true);
  expect(await isIgnored(w.root, "new")).toBe(false);
});
