import { expect, test } from "vitest";
import { trace } from "../../../src/cli/init/expand-scripts.ts";
import { folderWith } from "../../support/folder.ts";

/** The programs that do a command's work, each as "folder: words". */
function programsRunBy(command, files) {
  return trace(folderWith(files), command)
    .filter(({ isLeaf }) => isLeaf)
    .map(({ dir, words }) => `${dir}: ${words.join(" ")}`);
}

test("a package script is followed with its pre and post scripts, and gets the arguments after --", () => {
  const scripts = { pretest: "tsc", test: "npx jest", posttest: "eslint ." };
  expect(programsRunBy("npm test -- --ci", { "package.json": { scripts } })).toEqual([
    ".: tsc",
    ".: jest --ci",
    ".: eslint .",
  ]);
});

test("scripts that call each other are followed once", () => {
  const scripts = { a: "npm run b", b: "npm run a && tsc" };
  expect(programsRunBy("npm run a", { "package.json": { scripts } })).toEqual([".: tsc"]);
});

test("a recursive script is followed into the listed workspaces only", () => {
  const files = {
    "package.json": { workspaces: ["packages/*"] },
    "packages/api/package.json": { scripts: { test: "vitest run" } },
    "examples/shop/package.json": { scripts: { test: "jest" } },
  };
  expect(programsRunBy("npm test --workspaces", files)).toEqual(["packages/api: vitest run"]);
});

test("a make target is followed with its variables expanded", () => {
  const files = { "api/Makefile": "FLAGS = -q\nFLAGS += -x\ntest:\n\t@uv run pytest $(FLAGS)\n" };
  expect(programsRunBy("make -C api test", files)).toEqual(["api: pytest -q -x"]);
});
