import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { runGate } from "../../src/verify/gates/run.ts";
import { scratch } from "./world.ts";

export const bin = (name) => resolve("node_modules/.bin", name);
/** Each suite has two tests that pass, one that fails and one that is skipped. */
const suite = (skip = "it.skip") =>
  `describe("sum", () => {\n it("a", () => {});\n it("b", () => {});\n ${skip}("c", () => {});\n it("d", () => { throw new Error("7 passed"); });\n});\n`;
export const NODE = { "a.test.js": `const { describe, it } = require("node:test");\n${suite()}` };
export const GLOBALS = { "package.json": "{}", "a.test.js": suite() };
export const PYTHON = {
  "test_a.py":
    'import unittest\nclass A(unittest.TestCase):\n def test_a(self): pass\n def test_b(self): pass\n @unittest.skip("no")\n def test_c(self): pass\n def test_d(self): assert False\n',
};
export const RUST = {
  "Cargo.toml": '[package]\nname = "a"\nversion = "0.1.0"\nedition = "2021"\n',
  "src/lib.rs": "#[test]\nfn a() {}\n#[test]\n#[ignore]\nfn c() {}\n",
  "tests/more.rs": "#[test]\nfn b() {}\n#[test]\nfn d() { panic!(); }\n",
};

/** Runs a gate in a folder with these files, and gives how many tests ran and how many failed. */
export async function countsOf(files, gate) {
  const dir = scratch();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    writeFileSync(join(dir, path), text);
  }
  if (gate.report) execFileSync("git", ["init", "-q", dir]);
  const runner = { project: { config: { env: {} } }, signal: new AbortController().signal, emit() {} };
  const { tests, failed } = await runGate(runner, { name: "test", timeout: 120_000, ...gate }, dir, "check");
  return { tests, failed };
}
