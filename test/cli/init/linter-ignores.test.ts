import { expect, test } from "vitest";
import { linterIgnores } from "../../../src/cli/init/linter-ignores.ts";
import { folderWith } from "../../support/folder.ts";
import { lintedProject } from "../../support/linted-project.ts";
import { BACKLOG, LOG } from "../../support/world.ts";

test("Prettier and ESLint pass after init, and after the log and the backlog have grown", async () => {
  const w = await lintedProject({
    ".prettierrc": "singleQuote: true\nsemi: false\nuseTabs: true\nprintWidth: 50\nproseWrap: always\n",
    ".prettierignore": "*.mjs",
    "eslint.config.mjs": 'export default [{ files: ["*.ts"], rules: { "sort-keys": 2, "max-len": [2, 40] } }];\n',
  });
  expect((await w.loop("init")).stdout).toContain("updated  .prettierignore");
  w.write(BACKLOG, `${w.read(BACKLOG)}* [x]   One\n`);
  w.write(LOG, `${w.read(LOG)}## 2026-11-02 — A __title__\n- Context:   ${"long ".repeat(30)}\n`);
  w.expectToPass("prettier", "--check", ".");
  w.expectToPass("eslint", "--max-warnings=0", ".");
  expect(w.read("loop.config.ts")).toContain("\tbranch: 'main',");
  expect((await w.loop("init")).stdout).not.toMatch(/created|updated/);
});

const EMITS = { compilerOptions: { outDir: "out" } };

function excludeAfterInit(tsconfig, files = {}) {
  const edited = linterIgnores(folderWith({ "tsconfig.json": tsconfig, ...files })).edits["tsconfig.json"];
  return edited && JSON.parse(edited).exclude;
}

test.each([
  ["its own outDir", EMITS, {}],
  ["a base in another folder", { extends: "./c/base" }, { "c/base.json": { compilerOptions: { outDir: "../out" } } }],
  ["the last of two bases", { extends: ["./a.json", "./b.json"] }, { "a.json": {}, "b.json": EMITS }],
  [
    "a package",
    { extends: "shared/tsconfig.json" },
    { "node_modules/shared/tsconfig.json": { compilerOptions: { outDir: "${configDir}/out" } } },
  ],
  ["its own outDir, with a package that is not installed", { extends: "@tsconfig/absent", ...EMITS }, {}],
])("a build that emits because of %s excludes its output and the config", (_, tsconfig, files) => {
  expect(excludeAfterInit(tsconfig, files)).toEqual(["out", "loop.config.ts"]);
});

test("an inherited exclude list is carried over", () => {
  const base = { ...EMITS, exclude: ["**/*.test.ts"] };
  expect(excludeAfterInit({ extends: "./a.json" }, { "a.json": base })).toEqual(["**/*.test.ts", "loop.config.ts"]);
});

test.each([
  [{ ...EMITS, include: ["src"] }],
  [{ ...EMITS, files: ["index.ts"] }],
  [{ ...EMITS, exclude: ["*.config.ts"] }],
  [{ compilerOptions: { outDir: "out", noEmit: true } }],
  ["not JSON"],
])("a tsconfig that the config cannot break is left alone: %j", (tsconfig) => {
  expect(excludeAfterInit(tsconfig)).toBeUndefined();
});

test.each(["./absent.json", "./tsconfig.json"])("extending %s gives a warning and no edit", (base) => {
  const { edits, warnings } = linterIgnores(folderWith({ "tsconfig.json": { extends: base, ...EMITS } }));
  expect(edits).toEqual({});
  expect(warnings).toEqual([expect.stringContaining("What tsconfig.json extends cannot be read")]);
});
