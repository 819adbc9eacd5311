import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dropKeptBranch, setBranch } from "../../../src/adapters/git/refs.ts";
import { world } from "../../support/world.ts";

test("a branch is neither moved nor deleted while a worktree has it checked out or is rebasing it", async () => {
  const w = await world();
  const first = w.git("rev-parse", "HEAD");
  w.commit({ "src/app.txt": "two\n" });
  const second = w.git("rev-parse", "HEAD");
  const worktree = join(w.dir, "other");
  w.git("worktree", "add", "-q", "-b", "loop/a", worktree);

  expect(await setBranch(w.root, "main", first), "in the checkout").toBe(false);
  expect(await setBranch(w.root, "loop/a", first), "in a linked worktree").toBe(false);
  expect(await setBranch(w.root, "loop/a", second), "already there").toBe(true);
  expect(() => w.git("-C", worktree, "rebase", "--exec", "false", first)).toThrow();
  expect(await setBranch(w.root, "loop/a", first), "in a stopped rebase").toBe(false);
  await dropKeptBranch(w.root, { branch: "loop/a", commit: second });
  expect(w.git("rev-parse", "loop/a")).toBe(second);

  rmSync(worktree, { recursive: true });
  expect(await setBranch(w.root, "loop/a", first), "once the worktree is gone").toBe(true);
  expect(w.git("rev-parse", "loop/a")).toBe(first);
});
