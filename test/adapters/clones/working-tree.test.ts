import { expect, test } from "vitest";
import { cloneFile } from "../../../src/adapters/clones/clone.ts";
import { writeNotes } from "../../../src/adapters/clones/notes.ts";
import { optionalProgram } from "../../support/servers.ts";
import { agentClone } from "../../support/agent-clone.ts";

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
  const c = await agentClone();
  c.sh(script);
  expect(await c.changes()).toEqual(changes);
});

test("the user's files and what setup made never land; gate artifacts only by force", async () => {
  const c = await agentClone({ copied: [".env"], gateArtifacts: ["reports/run-1767225600.xml", "stats.json"] });
  writeNotes(c.clone, { products: ["vendor/"] });
  c.sh("mkdir vendor reports node_modules; touch .env vendor/v node_modules/m stats.json reports/run-1767229999.xml");
  c.sh("touch reports/README; git add -A; git add -f .env vendor");
  expect(await c.changes()).toEqual(["A reports/README"]);
  expect(await c.leftOutNotice()).toMatch(/^- `.env`, `vendor\/v`: the user's own/m);
  c.sh("git add -f stats.json");
  expect(await c.changes()).toEqual(["A reports/README", "A stats.json"]);
});

test("a file whose bytes are as checked out keeps its object, whatever the filter makes of it", async () => {
  const c = await agentClone({
    start: `git config filter.salt.clean 'echo salt $$; cat'; git config filter.salt.smudge 'sed 1d'
      echo 'src/* filter=salt' > .gitattributes`,
  });
  c.sh("git config filter.salt.smudge 'sed 1d'; git config filter.salt.clean cat; rm src/*; git checkout -q src");
  c.sh("touch -t 200001010000 src/a; echo more >> src/b");
  expect(await c.changes()).toEqual(["M src/b"]);
});

test("a filter that is named from the top of the checkout seals edited and new files", async () => {
  const c = await agentClone({
    start: `echo 'tr a-z n-za-m' > .git/seal.sh; echo 'lib/* filter=seal' > .gitattributes
      git config filter.seal.clean 'sh .git/seal.sh'; git config filter.seal.smudge 'sh .git/seal.sh'`,
  });
  c.sh("echo secret | tee lib/new >> lib/c");
  const { tree } = await c.buildClone.snapshot();
  expect(c.user(`git cat-file blob ${tree}:lib/c; git cat-file blob ${tree}:lib/new`)).toBe("p\nfrperg\nfrperg");
  expect(c.sh("cat lib/c")).toBe("c\nsecret");
});

test.runIf(optionalProgram("git-lfs"))(
  "with LFS installed globally, new content goes to the user's store",
  async () => {
    const c = await agentClone({ start: "(git lfs install --skip-repo; git lfs track 'src/*') >&2" });
    expect(c.sh("cat src/b; touch src/a; echo more >> src/b; echo new > src/n")).toBe("b");
    const snapshot = await c.buildClone.snapshot();
    expect(c.changesIn(snapshot)).toEqual(["M src/b", "A src/n"]);
    expect(c.user(`git cat-file blob ${snapshot.tree}:src/n`)).toMatch(/^version .*\noid sha256:/);
    expect(c.user(`git cat-file --filters ${snapshot.tree}:src/b`)).toBe("b\nmore");
  },
);

test("a submodule keeps its commit, and edits inside it are reported", async () => {
  const c = await agentClone({
    start: `git init -q ../dep; (cd ../dep; echo d > d; git add d; git commit -qm d)
      git -c protocol.file.allow=always submodule -q add "$PWD/../dep" dep`,
  });
  expect(c.sh("cat dep/d")).toBe("d");
  expect(await c.changes()).toEqual([]);
  expect(await c.leftOutNotice()).toBeUndefined();
  c.sh("echo more | tee dep/new dep/d >> top");
  expect(await c.changes()).toEqual(["M top"]);
  expect(await c.leftOutNotice()).toContain("`dep`: a submodule");
});

test("files that a sparse clone lacks stay, unless the agent writes them", async () => {
  const c = await agentClone();
  c.sh(
    `GIT_INDEX_FILE=${cloneFile(c.clone, "index")} git update-index --skip-worktree lib/c top; rm -r lib; echo new > top`,
  );
  expect(await c.changes()).toEqual(["M top"]);
});
