import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { upgradeCloneNotes } from "../../../src/project/upgrade.ts";
import { readChanges } from "../../../src/adapters/git/changes.ts";
import { cloneEnvironment } from "../../../src/adapters/clones/environment.ts";
import { applyCommit, cloneFile, resetClone } from "../../../src/adapters/clones/clone.ts";
import { readNotes, writeNotes } from "../../../src/adapters/clones/notes.ts";
import { readableDiff } from "../../../src/adapters/clones/diff.ts";
import { fileAt } from "../../../src/adapters/git/objects.ts";
import { optionalProgram } from "../../support/servers.ts";
import { FAKE_TOKEN, LOG } from "../../support/world.ts";
import { cloneOf, commitOffMain, folder, isolateGit, repository } from "../../support/plain-repository.ts";

isolateGit();

const hasCrypt = optionalProgram("git-crypt");
const LINES = "1\n2\n3\n4\n5\n6\n7\n";

test("a clone has its own branches and tags, with the branch at the work's base", async () => {
  const user = repository();
  const base = user.commit({ a: "1" });
  user.sh("git tag -a v1 -m One; git branch work/other; git branch loop/kept/x");
  const work = commitOffMain(user, { b: "2" });
  user.commit({ later: "3" });
  const refs = user.sh("git for-each-ref");

  const clone = await cloneOf(user, work, base);
  for (const name of ["main", "origin/main", "origin/HEAD", "main...HEAD"])
    expect(clone.sh(`git diff --name-only ${name}`)).toBe("b");
  expect(clone.sh("git describe")).toMatch(/^v1-1-g/);
  expect(clone.sh("git remote; git branch --list 'loop/*'; git status --porcelain")).toBe("");
  expect(cloneEnvironment(clone.dir)).toEqual({ LOOP_BASE: base });
  expect(cloneEnvironment(user.dir)).toEqual({});

  clone.sh("git tag -d v1; git branch -f main HEAD; git commit -q --allow-empty -m Mine");
  expect(user.sh("git for-each-ref")).toBe(refs);
  await resetClone(clone, base);
  expect(clone.sh("git describe; git rev-parse main")).toBe(`v1\n${base}`);
});

test("requiring a clone's folder loads the project, also where notes of the older layout lay beside it", async () => {
  const user = repository();
  const clone = await cloneOf(user, user.commit({ "index.js": 'module.exports = "project";' }));
  fs.writeFileSync(`${clone.dir}.json`, '{"products":["deps/"]}');
  upgradeCloneNotes(clone.dir);
  expect(readNotes(clone)).toEqual({ products: ["deps/"] });
  expect(fs.existsSync(`${clone.dir}.json`)).toBe(false);
  writeNotes(clone, { products: [] });
  expect(createRequire(import.meta.url)(clone.dir)).toBe("project");
  expect(fs.existsSync(cloneFile(clone, "index"))).toBe(true);
});

test("included config, info/attributes, line endings and an untracked, salting filter hold in the clone", async () => {
  const user = repository();
  user.write({
    ".git/seal.sh": 'echo "salt $$"; base64',
    ".git/more": '[filter "seal"]\nclean = sh .git/seal.sh\nsmudge = "sed 1d | base64 -d"\nrequired\n',
    ".git/info/attributes": "*.sealed filter=seal -text\n",
  });
  user.sh("git config include.path more");
  const base = user.commit({ "a.sealed": LINES, "plain.txt": "x\n" });
  const clone = await cloneOf(user);
  expect(clone.read("a.sealed")).toBe(LINES);
  expect(clone.read("plain.txt")).toBe("x\n");

  const work = commitOffMain(user, { "a.sealed": LINES.replace("1", "one") });
  expect(await readableDiff(clone, base, work)).toContain("-1\n+one\n");
  user.sh("git config core.autocrlf true");
  await resetClone(clone, user.commit({ "a.sealed": LINES.replace("7", "seven") }));
  expect(clone.read("plain.txt")).toBe("x\r\n");
  const { tree } = await applyCommit(clone, work);
  const merged = LINES.replace("1", "one").replace("7", "seven");
  expect(clone.read("a.sealed")).toBe(merged);
  expect(user.sh(`git cat-file --filters ${tree}:a.sealed`)).toBe(merged.trim());

  user.sh("git config filter.seal.smudge false");
  await expect(resetClone(clone, base)).rejects.toThrow(/cannot check out.*smudge filter seal failed/);
});

test.runIf(hasCrypt)("git-crypt: the clone follows lock and unlock, and conflicts are in the clear", async () => {
  const user = repository("git init -q -b main; git-crypt init; git-crypt export-key ../key");
  const secret = `token=${FAKE_TOKEN}\n${LINES}`;
  const attributes = "vault filter=git-crypt diff=git-crypt\ndocs/* filter=git-crypt\n";
  const base = user.commit({ ".gitattributes": attributes, vault: secret, [LOG]: "# Log\n" });
  const work = commitOffMain(user, { vault: secret.replace("\n7", "\nmine"), leak: FAKE_TOKEN });
  const tip = user.commit({ vault: secret.replace("\n7", "\ntheirs") });

  const clone = await cloneOf(user);
  expect(clone.sh("git status --porcelain; git diff HEAD^ -- vault")).toMatch(/^diff.*-7\n\+theirs/s);
  expect(await applyCommit(clone, work)).toEqual({ conflicts: ["vault"] });
  expect(clone.read("vault")).toContain("<<<<<<< HEAD\ntheirs\n=======\nmine\n>>>>>>> work\n");
  const [leak, vault] = await readChanges(user.dir, base, work);
  expect(leak.after).toBe(FAKE_TOKEN);
  expect(vault.before).toBe(`token=[secret]\n${LINES}`);
  expect(String(await fileAt(user.dir, LOG, [tip]))).toBe("# Log\n");

  user.sh("git-crypt lock");
  await resetClone(clone, tip);
  expect(clone.read(LOG)).toMatch(/^\0GITCRYPT/);
  await expect(fileAt(user.dir, LOG, [tip])).rejects.toThrow(/is encrypted, and the repository is locked/);
  user.sh("git-crypt unlock ../key");
  await resetClone(clone, tip);
  expect(clone.read(LOG)).toBe("# Log\n");
});

test.each([
  ["blob:none", "--sparse-index in"],
  ["tree:0", "--no-cone /in/"],
])("a partial (%s) and sparse (%s) clone has the user's files, the work's, and history", async (filter, patterns) => {
  const upstream = repository("git init -q -b main; git config uploadpack.allowFilter true");
  upstream.commit({ "in/a": "old\n", "out/b": "b\n", "out/c": "c\n" });
  const base = upstream.commit({ "in/a": "new\n" });
  const work = commitOffMain(upstream, { "out/b": "changed\n", "out/d": "d\n" });
  upstream.sh(`git tag aside ${work}; git clone -q --bare . ../up; git -C ../up config uploadpack.allowFilter true`);
  const user = repository(
    `git clone -q --sparse --filter=${filter} file://${dirname(upstream.dir)}/up .; git sparse-checkout set ${patterns}`,
  );
  const clone = await cloneOf(user);
  expect(clone.read("in/a")).toBe("new\n");
  expect(clone.has("out")).toBe(false);
  expect(clone.sh("git status --porcelain")).toBe("");
  expect(clone.sh("git show HEAD^:in/a")).toBe("old");
  expect(() => clone.sh("git push loop-objects HEAD:refs/heads/pushed")).toThrow();

  const outside = () => clone.sh("cat out/* 2>/dev/null || true");
  expect((await applyCommit(clone, work)).tree).toBe(user.sh(`git rev-parse ${work}^{tree}`));
  expect(outside()).toBe("changed\nd");
  await resetClone(clone, work, base);
  expect(outside()).toBe("changed\nd");
  clone.write({ "out/c": "left behind\n" });
  await resetClone(clone, base);
  expect(outside()).toBe("");
  expect(user.has("out")).toBe(false);
  expect(user.sh("git status --porcelain")).toBe("");
});

test("a submodule is checked out with its own filters and tags", async () => {
  const user = repository("git init -q -b main; git init -q -b main lib");
  const lib = folder(join(user.dir, "lib"));
  lib.sh("git config filter.b.clean base64; git config filter.b.smudge 'base64 -d'");
  lib.commit({ ".gitattributes": "data filter=b\n", data: "clear\n" });
  user.sh("git -C lib tag v2; git submodule add -q ./lib lib; git commit -qm Add");
  expect((await cloneOf(user)).sh("cat lib/data; git -C lib describe --tags; git status --porcelain")).toBe(
    "clear\nv2",
  );
});
