import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { upgradeCloneNotes } from "../../../src/project/first-release.ts";
import { readChanges } from "../../../src/adapters/git/changes.ts";
import { cloneEnvironment } from "../../../src/adapters/clones/environment.ts";
import {
  applyCommit,
  cloneAt,
  cloneFile,
  readNotes,
  resetClone,
  writeNotes,
} from "../../../src/adapters/clones/clone.ts";
import { readableDiff } from "../../../src/adapters/clones/diff.ts";
import { fileAt } from "../../../src/adapters/git/objects.ts";
import { findRepository } from "../../../src/adapters/git/repository.ts";
import { optionalProgram } from "../../support/servers.ts";
import { FAKE_TOKEN, LOG, scratch } from "../../support/world.ts";

vi.stubEnv("GIT_CONFIG_GLOBAL", "/dev/null");
vi.stubEnv("GIT_CONFIG_NOSYSTEM", "1");
for (const who of ["AUTHOR", "COMMITTER"]) {
  vi.stubEnv(`GIT_${who}_NAME`, "Test User");
  vi.stubEnv(`GIT_${who}_EMAIL`, "test@example.com");
}

const [hasCrypt, hasLfs] = ["git-crypt", "git-lfs"].map(optionalProgram);
const LINES = "1\n2\n3\n4\n5\n6\n7\n";

function folder(dir) {
  const sh = (line) => execFileSync("sh", ["-ec", line], { cwd: dir, encoding: "utf8", stdio: "pipe" }).trimEnd();
  const write = (files) => {
    for (const [path, content] of Object.entries(files)) {
      fs.mkdirSync(dirname(join(dir, path)), { recursive: true });
      fs.writeFileSync(join(dir, path), content);
    }
  };
  return {
    ...{ dir, sh, write },
    read: (path) => fs.readFileSync(join(dir, path), "utf8"),
    has: (path) => fs.existsSync(join(dir, path)),
    head: () => sh("git rev-parse HEAD"),
    commit(files) {
      write(files);
      return sh(`git add --sparse ${Object.keys(files).join(" ")}; git commit -qm Change; git rev-parse HEAD`);
    },
  };
}

function repository(line = "git init -q -b main") {
  const user = folder(join(scratch(), "50%f of it"));
  fs.mkdirSync(user.dir);
  user.sh(line);
  return user;
}

async function cloneOf(user, commit = user.head(), base = commit) {
  const repo = { ...(await findRepository(user.dir)), cacheDir: join(dirname(user.dir), "cache") };
  const clone = cloneAt(repo, 0, "work");
  await resetClone(clone, commit, base);
  return { ...clone, ...folder(clone.dir) };
}

/** A commit that is not on main. */
function aside(user, files) {
  user.sh("git checkout -q --detach");
  const commit = user.commit(files);
  user.sh("git checkout -qf main");
  return commit;
}

test("a clone has its own branches and tags, with the branch at the work's base", async () => {
  const user = repository();
  const base = user.commit({ a: "1" });
  user.sh("git tag -a v1 -m One; git branch work/other; git branch loop/kept/x");
  const work = aside(user, { b: "2" });
  user.commit({ later: "3" });
  const refs = user.sh("git for-each-ref");

  const clone = await cloneOf(user, work, base);
  for (const name of ["main", "origin/main", "origin/HEAD", "main...HEAD"])
    expect(clone.sh(`git diff --name-only ${name}`)).toBe("b");
  expect(clone.sh("git describe")).toMatch(/^v1-1-g/);
  expect(clone.sh("git remote; git branch --list 'loop/*'; git status --porcelain")).toBe("");
  expect([cloneEnvironment(clone.dir), cloneEnvironment(user.dir)]).toEqual([{ LOOP_BASE: base }, {}]);

  clone.sh("git tag -d v1; git branch -f main HEAD; git commit -q --allow-empty -m Mine");
  expect(user.sh("git for-each-ref")).toBe(refs);
  await resetClone(clone, base);
  expect(clone.sh("git describe; git rev-parse main")).toBe(`v1\n${base}`);
});

test("requiring a clone's folder loads the project, also where notes of the older layout lay beside it", async () => {
  const user = repository();
  const clone = await cloneOf(user, user.commit({ "index.js": 'module.exports = "project";' }));
  fs.writeFileSync(`${clone.dir}.json`, '{"products":["deps/"]}');
  upgradeCloneNotes(clone.repo);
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
  expect([clone.read("a.sealed"), clone.read("plain.txt")]).toEqual([LINES, "x\n"]);

  const work = aside(user, { "a.sealed": LINES.replace("1", "one") });
  expect(await readableDiff(clone, base, work)).toContain("-1\n+one\n");
  user.sh("git config core.autocrlf true");
  await resetClone(clone, user.commit({ "a.sealed": LINES.replace("7", "seven") }));
  expect(clone.read("plain.txt")).toBe("x\r\n");
  const { tree } = await applyCommit(clone, work);
  const merged = LINES.replace("1", "one").replace("7", "seven");
  expect([clone.read("a.sealed"), user.sh(`git cat-file --filters ${tree}:a.sealed`)]).toEqual([merged, merged.trim()]);

  user.sh("git config filter.seal.smudge false");
  await expect(resetClone(clone, base)).rejects.toThrow(/cannot check out.*smudge filter seal failed/);
});

test.runIf(hasCrypt)("git-crypt: the clone follows lock and unlock, and conflicts are in the clear", async () => {
  const user = repository("git init -q -b main; git-crypt init; git-crypt export-key ../key");
  const secret = `token=${FAKE_TOKEN}\n${LINES}`;
  const attributes = "vault filter=git-crypt diff=git-crypt\ndocs/* filter=git-crypt\n";
  const base = user.commit({ ".gitattributes": attributes, vault: secret, [LOG]: "# Log\n" });
  const work = aside(user, { vault: secret.replace("\n7", "\nmine"), leak: FAKE_TOKEN });
  const tip = user.commit({ vault: secret.replace("\n7", "\ntheirs") });

  const clone = await cloneOf(user);
  expect(clone.sh("git status --porcelain; git diff HEAD^ -- vault")).toMatch(/^diff.*-7\n\+theirs/s);
  expect(await applyCommit(clone, work)).toEqual({ conflicts: ["vault"] });
  expect(clone.read("vault")).toContain("<<<<<<< HEAD\ntheirs\n=======\nmine\n>>>>>>> work\n");
  const [leak, vault] = await readChanges(user.dir, base, work);
  expect([leak.after, vault.before]).toEqual([FAKE_TOKEN, `token=[secret]\n${LINES}`]);
  expect(String(await fileAt(user.dir, LOG, [tip]))).toBe("# Log\n");

  user.sh("git-crypt lock");
  await resetClone(clone, tip);
  expect(clone.read(LOG)).toMatch(/^\0GITCRYPT/);
  await expect(fileAt(user.dir, LOG, [tip])).rejects.toThrow(/is encrypted, and the repository is locked/);
  user.sh("git-crypt unlock ../key");
  await resetClone(clone, tip);
  expect(clone.read(LOG)).toBe("# Log\n");
});

test.runIf(hasLfs)(
  "LFS files have content where the user has it, and nothing that they skipped is fetched",
  async () => {
    const upstream = repository("git init -q -b main; git lfs install --local");
    const files = { "pulled.bin": "pulled\n", "skipped.bin": "skipped\n", "pruned.bin": "pruned\n" };
    const base = upstream.commit({ ".gitattributes": "*.bin filter=lfs -text\n", ...files });
    fs.symlinkSync(upstream.dir, join(dirname(upstream.dir), "up"));
    const user = repository(`git clone -q file://${dirname(upstream.dir)}/up .; git lfs install --local --skip-smudge`);
    user.sh("git lfs pull -I pruned.bin; rm -r .git/lfs/objects; git lfs pull -I pulled.bin");
    user.sh("git config lfs.fetchexclude '*.bin'");
    const clone = await cloneOf(user);
    expect(Object.keys(files).map(clone.read)).toEqual(["pulled\n", user.read("skipped.bin"), "pruned\n"]);
    expect(clone.read("skipped.bin")).toMatch(/^version /);
    expect(clone.sh("echo x > pulled.bin; git checkout -q pulled.bin; git status --porcelain; cat pulled.bin")).toBe(
      "pulled",
    );

    const work = aside(user, { "new.bin": FAKE_TOKEN });
    expect(await readChanges(user.dir, base, work)).toMatchObject([{ path: "new.bin", after: FAKE_TOKEN }]);
    await applyCommit(clone, work);
    expect(clone.read("new.bin")).toBe(FAKE_TOKEN);

    const fetched = upstream.commit({ "fetched.bin": "fetched\n" });
    user.sh("git config --unset lfs.fetchexclude; git lfs install --local --force; git fetch -q");
    await resetClone(clone, fetched);
    expect([clone.read("fetched.bin"), clone.read("skipped.bin")]).toEqual(["fetched\n", user.read("skipped.bin")]);
  },
);

test.each([
  ["blob:none", "--sparse-index in"],
  ["tree:0", "--no-cone /in/"],
])("a partial (%s) and sparse (%s) clone has the user's files, the work's, and history", async (filter, patterns) => {
  const upstream = repository("git init -q -b main; git config uploadpack.allowFilter true");
  upstream.commit({ "in/a": "old\n", "out/b": "b\n", "out/c": "c\n" });
  const base = upstream.commit({ "in/a": "new\n" });
  const work = aside(upstream, { "out/b": "changed\n", "out/d": "d\n" });
  upstream.sh(`git tag aside ${work}; git clone -q --bare . ../up; git -C ../up config uploadpack.allowFilter true`);
  const user = repository(
    `git clone -q --sparse --filter=${filter} file://${dirname(upstream.dir)}/up .; git sparse-checkout set ${patterns}`,
  );
  const clone = await cloneOf(user);
  expect([clone.read("in/a"), clone.has("out"), clone.sh("git status --porcelain")]).toEqual(["new\n", false, ""]);
  expect(clone.sh("git show HEAD^:in/a")).toBe("old");
  expect(() => clone.sh("git push loop-objects HEAD:refs/heads/pushed")).toThrow();

  const outside = () => clone.sh("cat out/* 2>/dev/null || true");
  expect((await applyCommit(clone, work)).tree).toBe(user.sh(`git rev-parse ${work}^{tree}`));
  expect(outside()).toBe("changed\nd");
  await resetClone(clone, work, base);
  expect(outside()).toBe("changed\nd");
  clone.write({ "out/c": "left behind\n" });
  await resetClone(clone, base);
  expect([outside(), user.has("out"), user.sh("git status --porcelain")]).toEqual(["", false, ""]);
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
