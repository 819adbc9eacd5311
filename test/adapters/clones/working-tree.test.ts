import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openBuildClone } from "../../../src/verify/gates/build-clone.ts";
import { cloneAt, cloneFile, resetClone, writeNotes } from "../../../src/adapters/clones/clone.ts";
import { beginEdits, findGateArtifacts } from "../../../src/adapters/clones/gate-artifacts.ts";
import { isGateArtifact } from "../../../src/adapters/clones/excluded-paths.ts";
import { findRepository } from "../../../src/adapters/git/repository.ts";
import { setAsideClones, storeFinished, storeUnfinished } from "../../../src/adapters/clones/store-work.ts";
import { optionalProgram } from "../../support/servers.ts";
import { scratch } from "../../support/world.ts";

const START = `mkdir src lib; seq 9 > src/a; echo b > src/b; echo c > lib/c; echo top > top; printf '*.log\\nout/\\n' > .gitignore`;

/** A repository made by `start`, and a clone of it in which `sh` plays the agent. */
async function cloned({ start = "", litter = [], brought = [] } = {}) {
  const dir = scratch();
  const root = join(dir, "repo");
  fs.mkdirSync(root);
  fs.writeFileSync(join(dir, ".gitconfig"), "[user]\nname = T\nemail = t@example.com\n");
  vi.stubEnv("HOME", dir);
  vi.stubEnv("GIT_CONFIG_GLOBAL", join(dir, ".gitconfig"));
  onTestFinished(() => vi.unstubAllEnvs());
  const shIn = (cwd) => (script) =>
    execFileSync("sh", ["-ec", script], { cwd, env: { PATH: process.env.PATH, HOME: dir }, stdio: "pipe" })
      .toString()
      .trim();
  const user = shIn(root);
  const base = user(`git init -q -b main; ${START}\n${start}\ngit add -A; git commit -qm Start; git rev-parse HEAD`);
  const repo = { ...(await findRepository(root)), cacheDir: join(dir, "cache") };
  const clone = cloneAt(repo, 0, "work");
  await resetClone(clone, base);
  beginEdits(clone, litter);
  const notWork = { copied: brought, gateArtifacts: litter };
  const bench = openBuildClone(clone, notWork, base);
  const changesIn = ({ tree }) =>
    user(`git diff-tree -r --name-status ${base} ${tree}`).replaceAll("\t", " ").split("\n").filter(Boolean);
  return {
    ...{ user, clone, bench, notWork, base, changesIn, sh: shIn(clone.dir) },
    changes: async () => changesIn(await storeFinished(clone, notWork)),
    kept: () => storeUnfinished(clone, notWork, base),
    told: async () => bench.leftOut(await bench.snapshot()),
  };
}

test.each([
  ["a moved folder and a symlink", "mv lib pkg; ln -s pkg lib", ["A lib", "D lib/c", "A pkg/c"]],
  ["a folder no longer tracked", "echo lib/ >> .gitignore; git rm -qr --cached lib", ["M .gitignore", "D lib/c"]],
  ["a folder for a file", "rm top; mkdir top; echo x > top/x", ["D top", "A top/x"]],
  ["a file for a folder", "rm -r lib; echo x > lib", ["A lib", "D lib/c"]],
  ["a repository for a file", "rm top; git init -q top; echo x > top/x", ["D top", "A top/x"]],
  ["a pipe", "mkfifo pipe; rm top; mkfifo top", ["D top"]],
  ["unreadable files", "mkdir d; echo x > d/x; echo y >> lib/c; chmod 000 d/x d lib/c lib", ["A d/x", "M lib/c"]],
  ["odd names", `touch -- -x '*' "$(printf 'a\\377')" "$(printf 'n\\nl')"`, ["A *", "A -x", 'A "a\\377"', 'A "n\\nl"']],
  ["names that git refuses", "mkdir git~1; touch git~1/x new; ln -s top .gitmodules", ["A new"]],
  ["a new mode", "chmod +x top", ["M top"]],
  ["no .git", "rm -rf .git; touch new", ["A new"]],
  ["a broken .git", "echo junk | tee .git/index .git/HEAD > .git/config; touch new", ["A new"]],
  [
    "repositories, one in another, with and without commits",
    "git init -q p; git init -q p/q; touch p/x p/x.log p/q/y p/q/y.log; cd p/q; git add .; git commit -qm y",
    ["A p/q/y", "A p/q/y.log", "A p/x"],
  ],
  [
    "forced files",
    "touch a.log b.log c.log; git add -f a.log; git commit -qm a; git add -f b.log",
    ["A a.log", "A b.log"],
  ],
  ["a sparse checkout of its own", "git sparse-checkout set src; test ! -e lib; touch src/n", ["A src/n"]],
])("the agent leaves %s", async (_, script, changes) => {
  const c = await cloned();
  c.sh(script);
  expect(await c.changes()).toEqual(changes);
});

test("the user's files and what setup made never land; the gates' litter only by force", async () => {
  const c = await cloned({ brought: [".env"], litter: ["reports/run-1767225600.xml", "stats.json"] });
  writeNotes(c.clone, { products: ["vendor/"] });
  c.sh("mkdir vendor reports node_modules; touch .env vendor/v node_modules/m stats.json reports/run-1767229999.xml");
  c.sh("touch reports/README; git add -A; git add -f .env vendor");
  expect(await c.changes()).toEqual(["A reports/README"]);
  expect(await c.told()).toMatch(/^- `.env`, `vendor\/v`: the user's own/m);
  c.sh("git add -f stats.json");
  expect(await c.changes()).toEqual(["A reports/README", "A stats.json"]);
});

test.each([
  ["r-2026-01-02T03-04-05.678Z.xml", "r-2027-11-12T13-14-15.001Z.xml", true],
  ["runs/20260102_030405/out.txt", "runs/20260102_999999/out.txt", true],
  ["test.4211.out", "test.51234.out", true],
  ["app.3fa9c01b.js", "app.77e0b2aa.js", true],
  ["case-1.json", "case-2.json", false],
  ["year-2025.json", "year-2026.json", false],
  ["r-1767225600.xml", "r-final.xml", false],
])("a gate that left %s accounts for %s: %s", (left, path, expected) => {
  expect(isGateArtifact([left])(path)).toBe(expected);
});

test("a file whose bytes are as checked out keeps its object, whatever the filter makes of it", async () => {
  const c = await cloned({
    start: `git config filter.salt.clean 'echo salt $$; cat'; git config filter.salt.smudge 'sed 1d'
      echo 'src/* filter=salt' > .gitattributes`,
  });
  c.sh("git config filter.salt.smudge 'sed 1d'; git config filter.salt.clean cat; rm src/*; git checkout -q src");
  c.sh("touch -t 200001010000 src/a; echo more >> src/b");
  expect(await c.changes()).toEqual(["M src/b"]);
});

test("a filter that is named from the top of the checkout seals edited and new files", async () => {
  const c = await cloned({
    start: `echo 'tr a-z n-za-m' > .git/seal.sh; echo 'lib/* filter=seal' > .gitattributes
      git config filter.seal.clean 'sh .git/seal.sh'; git config filter.seal.smudge 'sh .git/seal.sh'`,
  });
  c.sh("echo secret | tee lib/new >> lib/c");
  const { tree } = await c.bench.snapshot();
  expect(c.user(`git cat-file blob ${tree}:lib/c; git cat-file blob ${tree}:lib/new`)).toBe("p\nfrperg\nfrperg");
  await c.bench.runGates(tree, new AbortController().signal, async () => c.sh("echo gate > lib/c"));
  expect(c.sh("cat lib/c")).toBe("c\nsecret");
});

test.runIf(optionalProgram("git-lfs"))(
  "with LFS installed globally, new content goes to the user's store",
  async () => {
    const c = await cloned({ start: "(git lfs install --skip-repo; git lfs track 'src/*') >&2" });
    expect(c.sh("cat src/b; touch src/a; echo more >> src/b; echo new > src/n")).toBe("b");
    const taken = await c.bench.snapshot();
    expect(c.changesIn(taken)).toEqual(["M src/b", "A src/n"]);
    expect(c.user(`git cat-file blob ${taken.tree}:src/n`)).toMatch(/^version .*\noid sha256:/);
    expect(c.user(`git cat-file --filters ${taken.tree}:src/b`)).toBe("b\nmore");
  },
);

test("a submodule keeps its commit, and edits inside it are told", async () => {
  const c = await cloned({
    start: `git init -q ../dep; (cd ../dep; echo d > d; git add d; git commit -qm d)
      git -c protocol.file.allow=always submodule -q add "$PWD/../dep" dep`,
  });
  expect([c.sh("cat dep/d"), await c.changes(), await c.told()]).toEqual(["d", [], undefined]);
  c.sh("echo more | tee dep/new dep/d >> top");
  expect(await c.changes()).toEqual(["M top"]);
  expect(await c.told()).toContain("`dep`: a submodule");
});

test("files that a sparse clone lacks stay, unless the agent writes them", async () => {
  const c = await cloned();
  c.sh(
    `GIT_INDEX_FILE=${cloneFile(c.clone, "index")} git update-index --skip-worktree lib/c top; rm -r lib; echo new > top`,
  );
  expect(await c.changes()).toEqual(["M top"]);
});

test("stashes and other branches are told once, and kept when the build is cut short", async () => {
  const c = await cloned({ brought: [".env"] });
  c.sh("git checkout -qb side; git rm -q top; git commit -qm side; git checkout -q -");
  c.sh("sed -i.log s/1/one/ src/a; rm src/a.log; echo stashed > src/b; touch new .env; git stash -qu");
  c.sh("echo 10 >> src/a; echo later > src/b");
  expect(await c.told()).toContain("`the branch side`, `stash@{0}`: changes that are not in the folder");
  expect(await c.told()).toBeUndefined();
  expect(await c.changes()).toEqual(["M src/a", "M src/b"]);
  const kept = await c.kept();
  expect(c.changesIn(kept)).toEqual(["A new", "M src/a", "M src/b", "D top"]);
  expect(c.user(`git show ${kept.tree}:src/a`)).toMatch(/^one\n.*\n10$/s);
  expect(c.user(`git show ${kept.tree}:src/b`)).toMatch(/^<{7}.*later.*stashed/s);
});

test("what gates write is undone, and only the agent's ignored files are told", async () => {
  const c = await cloned();
  c.sh("echo mine > src/b; mkdir -p out .cache data/__pycache__; touch out/mine my.log data/__pycache__/x.pyc");
  const { tree } = await c.bench.snapshot();
  const gate = "echo tidy | tee src/b > top; rm lib/c; mkdir r; touch r/1 out/built gate.log; chmod +x src/a";
  const { undone } = await c.bench.runGates(tree, new AbortController().signal, async () => c.sh(gate));
  expect([undone, await c.changes(), c.sh("cat src/b; test ! -e r")]).toEqual([true, ["M src/b"], "mine"]);
  expect((await c.told()).split("\n").slice(1, -1)).toEqual([
    expect.stringMatching(/^- `my.log`, `out\/mine`: ignored/),
  ]);
  expect(await c.told()).toBeUndefined();
});

test("gates meet none of their own output on a new tree, and all of it on the same one", async () => {
  const c = await cloned({ litter: ["dist/a.js", "dist/forced.js"], brought: ["out/mine.db"] });
  const round = async () => {
    const gates = "find . -name '*.js' -o -name '*.tsbuildinfo' | sort; touch dist/a.js out/b.js out/c.tsbuildinfo";
    const { tree } = await c.bench.snapshot();
    const run = async () => c.sh(`mkdir -p dist; ${gates}`);
    return (await c.bench.runGates(tree, new AbortController().signal, run)).result;
  };
  c.sh("mkdir dist out; touch dist/a.js dist/forced.js out/mine.db my.log; git add -f dist/forced.js");
  expect(await round()).toBe("./dist/forced.js");
  expect(await round()).toContain("./out/b.js");
  c.sh("echo more >> top");
  expect(await round()).toBe("./dist/forced.js");
  expect(c.sh("ls my.log out/mine.db")).toBe("my.log\nout/mine.db");
});

test("litter names ignored output too, and a large folder once", async () => {
  const c = await cloned();
  c.sh("mkdir out; cd out; touch $(seq 60) ../gate.log ../report");
  expect(await findGateArtifacts(c.clone, [])).toEqual(["report", "gate.log", "out/"]);
});

test("a clone that cannot be stored is set aside whole", async () => {
  const c = await cloned();
  c.sh(`echo work > new; echo junk > ${cloneFile(c.clone, "index")}`);
  const { kind, reason } = await c.kept();
  const [path] = setAsideClones(c.clone.repo);
  expect([kind, reason, fs.readFileSync(join(path, "new"), "utf8")]).toEqual([
    "set aside",
    expect.stringContaining(path),
    "work\n",
  ]);
  expect((await c.kept()).kind).toBe("deleted");
});
