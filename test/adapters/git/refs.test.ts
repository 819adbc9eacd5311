import { expect, test } from "vitest";
import { dropKeptBranch, listBranches, listRefs, resolveRef } from "../../../src/adapters/git/refs.ts";
import { world } from "../../support/world.ts";

function commit(w, message, files = {}) {
  for (const [path, text] of Object.entries(files)) w.write(path, text);
  w.git("add", "-A");
  w.git("commit", "-q", "--allow-empty", "--allow-empty-message", "-m", message);
  return w.git("rev-parse", "HEAD");
}

test("refs are listed with their worktrees, and a branch that is in use or has moved is not dropped", async () => {
  const w = await world();
  const start = w.git("rev-parse", "HEAD");
  w.git("branch", "loop/idle");
  w.git("checkout", "-qb", "loop/busy");
  const tip = commit(w, "More");
  expect(await listRefs(w.root, ["refs/heads/loop/"])).toEqual([
    { name: "refs/heads/loop/busy", commit: tip, isCurrent: true, worktree: w.root },
    { name: "refs/heads/loop/idle", commit: start, isCurrent: false },
  ]);
  expect(await listRefs(w.root, ["refs/heads/loop/"], { mergedInto: start })).toMatchObject([{ commit: start }]);
  expect(await resolveRef(w.root, "HEAD^")).toBe(start);
  expect(await resolveRef(w.root, "--show-toplevel")).toBeUndefined();

  await dropKeptBranch(w.root, { branch: "loop/busy", commit: tip });
  await dropKeptBranch(w.root, { branch: "loop/idle", commit: tip });
  expect(await listBranches(w.root)).toEqual(["loop/busy", "loop/idle", "main"]);
  await dropKeptBranch(w.root, { branch: "loop/idle", commit: start });
  expect(await listBranches(w.root)).toEqual(["loop/busy", "main"]);
});
