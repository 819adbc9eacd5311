import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { printable } from "../../../src/lib/text/text.ts";
import { failuresOnly } from "../../../src/verify/gates/failures-only.ts";
import { bin, RUST } from "../../support/runner-suites.ts";
import { optionalProgram } from "../../support/servers.ts";
import { scratch } from "../../support/world.ts";

/* Each test that passes has "fine" in its name. The one that fails quotes a line that looks like a pass. */

const GAP = "\n".repeat(8);
const SUITE = `describe("fine group", () => { describe("fine inner", () => { it("fine a", () => {}); }); });
describe("mixed", () => {
  it("fine b", () => {});${GAP}
  it("broken", () => { throw new Error(["the cause", "\\u2713 quoted" + "line", "the end"].join("\\n")); });${GAP}
  it("fine c", () => {});
});\n`;
const NODE = { "a.test.js": `const { describe, it } = require("node:test");\n${SUITE}` };
const GLOBALS = { "package.json": "{}", "a.test.js": SUITE, "fine.test.js": 'it("fine d", () => {});\n' };
const PYTHON = {
  "test_a.py":
    'import unittest\nclass A(unittest.TestCase):\n def test_fine(self): pass\n def test_broken(self): raise Exception("the cause\\n\\u2713 quoted" + "line")\n',
  "test_fine.py": "import unittest\nclass B(unittest.TestCase):\n def test_b(self): pass\n",
};
const CARGO = {
  "Cargo.toml": RUST["Cargo.toml"],
  "src/lib.rs": '#[test]\nfn fine() {}\n#[test]\nfn broken() { panic!("the cause\\n\\u{2713} quotedline"); }\n',
};

test.for([
  ["node --test --test-reporter=tap", NODE],
  ["node --test --test-reporter=spec", NODE],
  ["vitest run --globals", GLOBALS],
  ["vitest run --globals --reporter=verbose", GLOBALS],
  ["jest --verbose --colors -i", GLOBALS],
  ["mocha a.test.js fine.test.js", GLOBALS],
  ["pytest", PYTHON],
  ["pytest -v", PYTHON],
  ["python3 -m unittest -v", PYTHON],
  ["cargo test --offline", CARGO],
])("of the real `%s`, the failure is kept and no pass", ([command, files], { skip }) => {
  const [program, ...args] = command.split(" ");
  const path = ["vitest", "jest", "mocha"].includes(program) ? bin(program) : optionalProgram(program);
  if (!path) skip();
  const cwd = scratch();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const { stdout } = spawnSync("sh", ["-c", `${path} ${args.join(" ")} 2>&1`], { cwd, encoding: "utf8" });

  const shown = failuresOnly(printable(stdout));

  expect(shown).toContain("broken");
  expect(shown).toMatch(/the cause\n.*✓ quotedline/);
  expect(shown).not.toMatch(/fine\b/);
});
