import { chmodSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { countChangedLines } from "../../../src/adapters/git/diff.ts";
import { unlessGitFails } from "../../../src/adapters/git/errors.ts";
import { arrivalOf, describeCommit, listCommits, pathsTouched } from "../../../src/adapters/git/history.ts";
import { readMessages, readSubjects } from "../../../src/adapters/git/history.ts";
import { conflictingPaths, mergeContents } from "../../../src/adapters/git/merge.ts";
import { dropKeptBranch, listBranches, listRefs, resolveRef } from "../../../src/adapters/git/refs.ts";
import { fetchBranches, pushTo } from "../../../src/adapters/git/remote.ts";
import { listTree, modeInTree } from "../../../src/adapters/git/trees.ts";
import { isIgnored, newAndIgnoredPaths, uncommittedPaths } from "../../../src/adapters/git/worktree.ts";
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

test("commits are chosen by path and by message, with both taken literally", async () => {
  const w = await world();
  const range = `${w.git("rev-parse", "HEAD")}..HEAD`;
  const first = commit(w, "First\n\nKey: a.b", { "[a].md": "1" });
  const second = commit(w, "", { "a.md": "1" });
  const third = commit(w, "Third\n\nKey: axb", { "[a].md": "2" });
  expect(await listCommits(w.root, range, { touching: "[a].md", oldestFirst: true })).toEqual([first, third]);
  expect(await listCommits(w.root, range, { touchingOtherThan: ["[a].md"] })).toEqual([second]);
  expect(await listCommits(w.root, range, { limit: 2, oldestFirst: true })).toEqual([second, third]);
  expect(await listCommits(w.root, range, { matching: "^Key: a.b$" })).toEqual([third, first]);
  expect(await readMessages(w.root, range, { containing: ["a.b"] })).toEqual([
    { commit: first, message: "First\n\nKey: a.b\n" },
  ]);
  expect(await readSubjects(w.root, range)).toEqual(["Third", "", "First"]);
  expect(await pathsTouched(w.root, range, { notMatching: "^Key: " })).toEqual(new Set(["a.md"]));
  expect(await pathsTouched(w.root, range)).toEqual(new Set(["a.md", "[a].md"]));
  expect(await describeCommit(w.root, first)).toEqual({
    commit: first,
    author: w.git("log", "-1", "--format=%an"),
    at: 1000 * Number(w.git("log", "-1", "--format=%ct", first)),
    subject: "First",
    body: "Key: a.b\n",
  });
  expect(await listCommits(w.root, "HEAD..HEAD")).toEqual([]);
  expect(await unlessGitFails(listCommits(w.root, "no-such-branch"))).toBeUndefined();
});

test("a commit on a side branch arrives with its merge, and a trial merge names its conflicts", async () => {
  const w = await world({ files: { note: "start\n" } });
  w.git("checkout", "-qb", "side");
  const side = commit(w, "Side", { note: "side\n" });
  w.git("checkout", "-q", "main");
  const own = commit(w, "Main", { note: "main\n" });
  expect(await conflictingPaths(w.root, own, side)).toEqual(["note"]);
  w.git("merge", "-q", "-s", "ours", "-m", "Merge", "side");
  const merge = w.git("rev-parse", "HEAD");
  expect(await arrivalOf(w.root, side, merge)).toBe(merge);
  expect(await arrivalOf(w.root, own, merge)).toBe(own);
});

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

test("a conflict is marked with the sides' labels, and of a binary file our side stays", async () => {
  const { root } = await world();
  const text = await mergeContents(root, { mine: "a\n", base: "b\n", yours: "c\n" });
  expect(String(text.content)).toBe("<<<<<<< mine\na\n=======\nc\n>>>>>>> yours\n");
  expect(text).toMatchObject({ clean: false, stderr: "" });
  const binary = await mergeContents(root, { mine: "a\0", base: "b\0", yours: "c\0" });
  expect(String(binary.content)).toBe("a\0");
  expect(binary).toMatchObject({ clean: false, stderr: expect.stringContaining("binary") });
});

test("a push can be fetched back, and a refusal starts with the remote's reason", async () => {
  const w = await world();
  const remote = { root: w.root, gitDir: join(w.root, ".git"), name: "far" };
  const bare = join(remote.gitDir, "far.git");
  w.git("init", "-q", "--bare", bare);
  w.git("remote", "add", "far", bare);
  const tip = w.git("rev-parse", "HEAD");
  await pushTo(remote, tip, "loop/one");
  w.git("update-ref", "-d", "refs/remotes/far/loop/one");
  await fetchBranches(remote, ["loop/*", "absent*"]);
  expect(await resolveRef(w.root, "refs/remotes/far/loop/one")).toBe(tip);

  mkdirSync(join(bare, "hooks"), { recursive: true });
  w.write(".git/far.git/hooks/pre-receive", "#!/bin/sh\necho Frozen; exit 1\n");
  chmodSync(join(bare, "hooks/pre-receive"), 0o755);
  await expect(pushTo(remote, tip, "loop/two")).rejects.toThrow(/^cannot push to far: remote: Frozen/);
});
