import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { importPaths } from "../../../src/adapters/clones/import-paths.ts";
import { scratch } from "../../support/world.ts";

/** A checkout with a virtual environment whose site-packages folder holds one file. */
function checkoutWithVenv(name, contentFor) {
  const root = scratch();
  const site = join(root, ".venv/lib/python3.12/site-packages");
  mkdirSync(site, { recursive: true });
  writeFileSync(join(site, name), contentFor(root));
  return { root, env: { VIRTUAL_ENV: join(root, ".venv") } };
}

test("a search path into the checkout is moved to the clone, and other entries stay", () => {
  const root = scratch();
  const env = { PYTHONPATH: `/opt/shared:${root}/src` };
  expect(importPaths(root, "/clone", env)).toEqual({ PYTHONPATH: "/clone/src:/opt/shared" });
});

test("a search path to installed dependencies is left alone", () => {
  const root = scratch();
  expect(importPaths(root, "/clone", { NODE_PATH: `${root}/node_modules` })).toEqual({});
});

test("an editable install of the checkout is shadowed by the clone", () => {
  const { root, env } = checkoutWithVenv("shop.pth", (root) => `${root}/src\n`);
  expect(importPaths(root, "/clone", env)).toEqual({ PYTHONPATH: "/clone/src" });
});

test("a package that setuptools maps to the checkout is shadowed by the clone", () => {
  const finder = (root) => `MAPPING: dict[str, str] = {'shop': '${root}/lib/shop'}\n`;
  const { root, env } = checkoutWithVenv("__editable___shop_finder.py", finder);
  expect(importPaths(root, "/clone", env)).toEqual({ PYTHONPATH: "/clone/lib" });
});
