import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cloneAt, removeClone, resetClone } from "../../../src/adapters/clones/clone.ts";
import { copiedPaths } from "../../../src/adapters/clones/copied-files.ts";
import { storeWorkingTree } from "../../../src/adapters/clones/working-tree.ts";
import { findProgram } from "../../../src/lib/files/files.ts";
import { discardAgentsInstall } from "../../../src/verify/gates/run-setup.ts";
import { forgetSetup, prepareForTrial, setupWrites, withSealedClone } from "../../../src/verify/gates/setup.ts";
import { tearDownAll } from "../../../src/verify/gates/teardown.ts";
import { cloneToPrepare } from "../../support/prepared-clone.ts";
import { scratch } from "../../support/world.ts";

const INSTALL = "npm install --offline --no-audit --no-fund";
const pnpm = findProgram("pnpm", process.env.PATH);

function tarball(name, fields = {}) {
  const dir = scratch();
  fs.mkdirSync(join(dir, "package"));
  fs.writeFileSync(join(dir, "package/package.json"), JSON.stringify({ name, version: "1.0.0", ...fields }));
  fs.writeFileSync(join(dir, "package/index.js"), "original");
  return execFileSync("tar", ["-czf", "-", "-C", dir, "package"]);
}

const manifest = (names, fields = {}) =>
  JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, `file:${name}.tgz`])), ...fields });

const projectWith = (a = tarball("a")) => ({
  ".gitignore": "node_modules/\ndist/\n",
  "package.json": manifest(["a"]),
  "a.tgz": a,
});

test("a plain install runs again only for what it reads, and its lockfile is known at every commit", async () => {
  const config = { setup: INSTALL, cache: ["node_modules/.cache"] };
  const { w, clone, prepare, has, write } = await cloneToPrepare(config, projectWith());
  await prepare();
  write("node_modules/.cache/entry");

  w.commit({ "src/app.txt": "two\n", "package.json": manifest(["a"], { scripts: { test: "true" } }) });
  expect(await prepare()).toEqual([]);
  expect(setupWrites(clone).paths).toEqual(["package-lock.json"]);
  expect(w.git("diff", "--name-only", "HEAD", setupWrites(clone).tree)).toBe("package-lock.json");

  w.commit({ ".npmrc": "package-lock=false\n" });
  expect(await prepare()).toEqual([INSTALL]);
  expect(setupWrites(clone)).toEqual({ paths: [] });
  expect(has("node_modules/.cache/entry")).toBe(true);

  w.commit({ "package.json": manifest(["a", "b"]), "b.tgz": tarball("b") });
  expect(await prepare()).toEqual([INSTALL]);
  expect(await prepare({ how: prepareForTrial, commit: "HEAD^" })).toEqual([]);
  expect(await prepare()).toEqual([]);
  expect(await prepare({ commit: "HEAD^" })).toEqual([INSTALL]);
  expect(has("node_modules/b")).toBe(false);
  expect(await prepare({ how: prepareForTrial })).toEqual([INSTALL]);

  write("node_modules/.vite/results.json");
  await discardAgentsInstall(clone);
  expect(await prepare()).toEqual([]);
  write("node_modules/a/index.js", "upgraded by hand");
  await discardAgentsInstall(clone);
  expect(await prepare()).toEqual([INSTALL]);
});

test("a build after the install runs alone, until it writes among the dependencies", async () => {
  const files = { ...projectWith(), ".npmrc": "package-lock=false\n", "build.sh": "mkdir dist && cp src/* dist/" };
  const { w, prepare, has } = await cloneToPrepare({ setup: `${INSTALL} && sh build.sh` }, files);
  await prepare();

  w.commit({ "build.sh": "mkdir node_modules/.client && cp src/* node_modules/.client/" });
  expect(await prepare()).toEqual(["sh build.sh"]);
  expect(has("dist")).toBe(false);
  expect(await prepare()).toEqual([]);

  w.git("mv", "src/app.txt", "src/new.txt");
  w.commit();
  expect(await prepare()).toEqual([INSTALL, "sh build.sh"]);
  expect(has("node_modules/.client/app.txt")).toBe(false);
});

test("a client that a dependency's own script generates follows the source", async () => {
  const generator = tarball("a", { scripts: { postinstall: 'cp "$INIT_CWD/src/app.txt" client.txt' } });
  const { w, prepare, read } = await cloneToPrepare({ setup: INSTALL }, projectWith(generator));
  await prepare();
  w.commit({ "src/app.txt": "two\n" });
  await prepare();
  expect(read("node_modules/a/client.txt")).toBe("two\n");
});

test.skipIf(!pnpm)("pnpm's links from another clone cause no reinstall, and an edit through one does", async () => {
  const setup = "pnpm install --offline --package-import-method=hardlink";
  const { project, clone, prepare, at, read } = await cloneToPrepare({ setup }, projectWith());
  const sealed = () => withSealedClone(clone, prepare);
  const work = cloneAt(project, 0, "work");
  await sealed();
  await prepare({ into: work });
  expect(fs.statSync(at("node_modules/a/index.js")).nlink).toBe(3);
  expect(await sealed()).toEqual([]);

  fs.writeFileSync(join(work.dir, "node_modules/a/index.js"), "tampered");
  expect(await sealed()).toEqual([setup]);
  expect(read("node_modules/a/index.js")).toBe("original");
});

test("`cache` outlasts resets and setups, never lands, and goes when it is tampered with or forgotten", async () => {
  const cache = [".turbo", "target/", "apps/*/.next/cache", "**/*.tsbuildinfo", "tmp"];
  const { w, clone, prepare, has, write } = await cloneToPrepare(
    { setup: "date > made.txt", cache },
    { ".gitignore": ".turbo\n.next\n/tmp/*.bin\n", "apps/web/index.js": "", "tmp/.keep": "" },
  );
  const kept = ["apps/web/.turbo/a", "target/a", "apps/web/.next/cache/a", "apps/web/a.tsbuildinfo", "tmp/a.bin"];
  const source = ["src/target/a.js", "tmp/a.js"];
  const wiped = ["apps/web/.next/page.html", ...source];
  const runGates = () =>
    withSealedClone(clone, async () => {
      await prepare();
      for (const path of [...kept, ...wiped]) write(path);
      return storeWorkingTree(clone, { copied: [], gateArtifacts: [] });
    });
  const { tree } = await runGates();
  expect(w.git("diff", "--name-only", "HEAD", tree).split("\n")).toEqual(source);

  w.commit({ "src/app.txt": "two\n" });
  await runGates();
  await resetClone(clone, w.git("rev-parse", "HEAD"));
  expect(await prepare()).toEqual([]);
  expect([...kept, ...wiped].filter(has)).toEqual(kept);

  write("target/a", "written from outside");
  await prepare();
  expect(kept.filter(has)).toEqual([]);

  await runGates();
  forgetSetup(clone);
  expect(await prepare()).toHaveLength(1);
  expect(kept.filter(has)).toEqual([]);
});

test("`copy` takes globs and .worktreeinclude, and keeps the links that work in a clone", async () => {
  const { w, project, prepare, at, read } = await cloneToPrepare(
    { copy: ["**/.env*", "./tools/", "app/[id]/key", "none/*.pem"] },
    {
      ".gitignore": ".env\nnode_modules\n*.key\n/certs/\n",
      ".worktreeinclude": "*.key\ncerts/\nnotes.txt\nmixed/\n",
      ".env.example": "",
      "web/index.js": "",
    },
  );
  const listed = ["app/[id]/key", "certs/a", "deep/er/a.key", "mixed/b.key", "tools/cli.js", "web/.env"];
  for (const path of [...listed, "notes.txt", "mixed/plain", "node_modules/x/.env", "node_modules/x/y.key"])
    w.write(path, path);
  fs.writeFileSync(join(w.dir, "outside"), "outside");
  fs.mkdirSync(join(w.root, "tools/.bin"));
  const links = {
    cli: "../cli.js",
    app: join(w.root, "src/app.txt"),
    notes: "../../notes.txt",
    far: "../../../outside",
  };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, join(w.root, "tools/.bin", name));

  expect(copiedPaths(project)).toEqual(["app/[id]/key", "certs", "deep/er/a.key", "mixed/b.key", "tools", "web/.env"]);
  await prepare();
  expect(listed.map(read)).toEqual(listed);
  expect(fs.readlinkSync(at("tools/.bin/cli"))).toBe("../cli.js");
  expect(fs.readlinkSync(at("tools/.bin/app"))).toBe("../../src/app.txt");
  expect(read("tools/.bin/notes")).toBe("notes.txt");
  expect(fs.lstatSync(at("tools/.bin/far")).isFile()).toBe(true);
});

test("what setup does to a copied file stays, and the checkout's dependencies are not copied", async () => {
  const { w, prepare, has, read } = await cloneToPrepare(
    { setup: "echo DB=test >> .env" },
    { ".gitignore": ".env\nnode_modules\n", ".worktreeinclude": ".env\nnode_modules/\n" },
  );
  w.write(".env", "KEY=1\n");
  w.write("node_modules/old/index.js", "");
  await prepare();
  expect(await prepare()).toEqual([]);
  expect(read(".env")).toBe("KEY=1\nDB=test\n");
  expect(has("node_modules")).toBe(false);

  w.write(".env", "KEY=22\n");
  await prepare();
  expect(read(".env")).toBe("KEY=22\nDB=test\n");
});

test("each setup has one teardown, which finds what it made, also when the clone is gone", async () => {
  const log = join(scratch(), "log");
  const { w, runner, clone, events, prepare } = await cloneToPrepare({
    setup: `cp src/app.txt service && echo up >> ${log}`,
    teardown: `echo down $(cat service) >> ${log} && rm service`,
  });
  await prepare();
  await prepare();
  w.commit({ "src/app.txt": "two\n" });
  await prepare();
  await tearDownAll(runner);
  await tearDownAll(runner);
  await prepare();
  removeClone(clone);
  await tearDownAll(runner);

  expect(fs.readFileSync(log, "utf8")).toBe("up\ndown one\nup\ndown two\nup\ndown\n");
  expect(events.filter(({ level }) => level === "warning")).toMatchObject([
    { text: expect.stringContaining("No such file") },
  ]);
});
