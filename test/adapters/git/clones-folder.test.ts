import { mkdirSync, rmSync, statSync, symlinkSync } from "node:fs";
import { basename } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { cloneAt } from "../../../src/adapters/clones/clone.ts";
import { clonesFolder, formerCacheDirs } from "../../../src/adapters/git/clones-folder.ts";
import { scratch } from "../../support/world.ts";

function homeAt(name, cache = "") {
  const dir = scratch();
  mkdirSync(`${dir}/${name}`, { recursive: true });
  vi.stubEnv("HOME", `${dir}/${name}`);
  vi.stubEnv("XDG_CACHE_HOME", cache && `${dir}/${cache}`);
  return dir;
}

function sharedFolder(checkout) {
  const folder = clonesFolder(checkout);
  expect(folder).toMatch(/\/var\/tmp\/loop-clones-[\w-]+$/);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

test.each([
  ["", "home/loop-clones"],
  ["home/.cache", "home/loop-clones"],
  ["fast/cache", "fast/cache/loop"],
  ["repo/cache", "home/loop-clones"],
])("with XDG_CACHE_HOME at %j, clones are in %s", (cache, expected) => {
  const dir = homeAt("home", cache);
  expect(clonesFolder(`${dir}/repo`)).toBe(`${dir}/${expected}`);
});

test("a link that leads to a hidden folder counts as hidden", () => {
  const dir = homeAt("home", "link");
  mkdirSync(`${dir}/.real`);
  symlinkSync(`${dir}/.real`, `${dir}/link`);
  expect(clonesFolder(`${dir}/repo`)).toBe(`${dir}/home/loop-clones`);
});

test("each home that is hidden or holds node_modules gets a private folder elsewhere", () => {
  const hidden = sharedFolder(`${homeAt(".ci/home")}/repo`);
  const dir = homeAt("home");
  for (const path of ["node_modules", "loop-clones/app"]) mkdirSync(`${dir}/home/${path}`, { recursive: true });
  const other = sharedFolder(`${dir}/repo`);

  expect(other).not.toBe(hidden);
  expect(statSync(other).mode & 0o777).toBe(0o700);
  expect(formerCacheDirs(`${other}/app`)).toEqual([`${dir}/home/loop-clones/app`]);
});

test("a link that stands in the shared folder's place is not followed", () => {
  const dir = homeAt(".ci/home");
  const shared = sharedFolder(`${dir}/repo`);
  rmSync(shared, { recursive: true });
  symlinkSync(dir, shared);
  expect(clonesFolder(`${dir}/repo`)).toBe(`${dir}/.ci/home/.cache/loop`);
});

test("clones' names are valid and distinct as Compose projects", () => {
  const names = [
    ["/a/App", "/c/app-1"],
    ["/b/App", "/c/app-2"],
    ["/b/App", "/c/app-2-worker-1"],
    ["/a/日本語", "/c/x"],
    ["/a/_My répo.js", "/c/y"],
  ].map(([root, cacheDir]) => basename(cloneAt({ root, cacheDir }, 0, "work").dir));

  expect(new Set(names).size).toBe(names.length);
  for (const name of names) expect(name).toMatch(/^[a-z0-9][a-z0-9-]*-work-0$/);
});
