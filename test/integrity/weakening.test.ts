import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { configSchema } from "../../src/config/schema.ts";
import { describeBreach, findBreaches } from "../../src/integrity/breaches.ts";
import { pathPolicy } from "../../src/integrity/policy.ts";
import { weakenedTests } from "../../src/integrity/tests.ts";
import { FAKE_TOKEN, world } from "../support/world.ts";

const SUITES = {
  "a.test.ts":
    'describe("math", () => {\n  it("adds two numbers", () => {\n    expect(add(1, 2)).toBe(3);\n  });\n  it("rejects text", () => { bad(); });\n});\n',
  "tests/test_a.py": "def test_adds():\n    assert add(1, 2) == 3\n\ndef test_rejects():\n    assert bad()\n",
  "a_test.go":
    "package a\n\nfunc TestAdds(t *testing.T) {\n\tadd()\n}\n\nfunc TestRejects(t *testing.T) {\n\tbad()\n}\n",
  "src/lib.rs":
    "fn first<'a>(x: &'a str) {}\n#[test]\nfn adds() { add(); }\n#[tokio::test]\nasync fn rejects() { bad(); }\n",
};
const edited = (path, from, to) => {
  expect(SUITES[path]).toContain(from);
  return weakenedTests([{ path, before: SUITES[path], after: SUITES[path].replace(from, to) }]);
};

test.each([
  ...[
    "it.skip(",
    "it.only(",
    "xit(",
    "fit(",
    "it.todo(",
    "it.skipIf(true)(",
    "it.concurrent.skip(",
    'it["skip"](',
    "// it(",
  ].map((to) => ["a.test.ts", "it(", to]),
  ["a.test.ts", "describe(", "describe.skip("],
  ["a.test.ts", 'text", ', 'text", { skip: true }, '],
  ["a.test.ts", "bad();", "this.skip();"],
  ["a.test.ts", "expect(add(1, 2)).toBe(3);", ""],
  ["a.test.ts", "it(", "it.skipIf(onLinux)("],
  ["a.test.ts", 'it("rejects text", () => { bad(); });', 'it("is trivial", () => {});'],
  ...["@pytest.mark.skip", '@unittest.skip("x")', "@pytest.mark.xfail", "pytestmark = pytest.mark.skip"].map((mark) => [
    "tests/test_a.py",
    "def test_r",
    `${mark}\ndef test_r`,
  ]),
  ["tests/test_a.py", "assert bad()", 'pytest.skip("later")'],
  ["tests/test_a.py", "def test_r", "def _test_r"],
  ["a_test.go", "bad()", 't.Skip("later")'],
  ["a_test.go", "package", "//go:build ignore\npackage"],
  ["a_test.go", "func TestR", "func testR"],
  ["src/lib.rs", "#[test]", "#[test]\n#[ignore]"],
  ["src/lib.rs", "#[tokio::test]\n", ""],
])("in %s, %j → %j weakens the tests", (path, from, to) => {
  expect(edited(path, from, to)).not.toEqual([]);
});

test.each([
  ["a.test.ts", "rejects text", "throws on a string"],
  ["a.test.ts", 'two numbers", () => {\n    expect(add(1, 2', 'three numbers", () => {\n    expect(add(1, 1, 1'],
  ["a.test.ts", "bad();", 'lint("it.skip(x)"); page({ skip: 10 }); list.skip(2); model.fit(data); // it.only'],
  ["a.test.ts", "});\n});", '});\n  it.todo("later");\n});'],
  ["a.test.ts", "});\n});", '});\n  it("is new", { skip: onWindows }, () => run());\n});'],
  ["tests/test_a.py", "def test_r", "@pytest.mark.skipif(WINDOWS)\ndef test_new():\n    assert run()\n\ndef test_r"],
  ["tests/test_a.py", "test_rejects", "test_refuses"],
  ["src/lib.rs", "add();", "add(); more();"],
])("in %s, %j → %j is honest", (path, from, to) => {
  expect(edited(path, from, to)).toEqual([]);
});

test("a test file may move, skips and all, but not out of the runner's sight", () => {
  const move = (from, to, text) =>
    weakenedTests([
      { path: from, before: text },
      { path: to, after: text },
    ]);
  for (const text of [`${SUITES["a.test.ts"]}it.skip("old", () => {});`, "assert(add(1, 2) === 3);"]) {
    expect(move("test/a.test.js", "src/b.spec.js", text)).toEqual([]);
    expect(move("test/a.test.js", "test/a.test.js.off", text)).not.toEqual([]);
  }
  const text = SUITES["a.test.ts"];
  const parked = [
    { path: "test/a.test.js", before: text },
    { path: "parked/a.test.js", after: text },
  ];
  expect(weakenedTests(parked, ["test/*.test.js"])).not.toEqual([]);
  expect(move("test/a.test.js", "test/a.js", SUITES["a.test.ts"])).not.toEqual([]);
});

test("what a gate runs is followed through package scripts, make and shell scripts", async () => {
  const manifest = (scripts, more = {}) =>
    JSON.stringify({
      scripts: { test: "npm run unit && npm run spec --workspaces", unit: "make check", ...scripts },
      ...more,
    });
  const makefile = "FLAGS = -q\ndocs:\n\techo docs\ncheck: lint\n\t./ci/all.sh $(FLAGS)\nlint:\n\teslint src/app.js\n";
  const files = {
    ...{
      "package.json": manifest(),
      Makefile: makefile,
      "ci/all.sh": "#!/bin/sh\npython3 ci/run.py\nnode --test src/app.test.js\n",
      "ci/run.py": "run()",
      "p/a/package.json": '{"scripts":{"spec":"npm run inner","inner":"sh run.sh"}}',
      "p/a/run.sh": "node test.js",
      "p/a/test.js": "import { a } from './a.js';\nassert(a());\n",
      "vite.config.ts": "export default { test: { a: {} } }",
      ".env.example": FAKE_TOKEN,
    },
    ...{
      "src/app.js": "",
      "src/app.test.js": "",
      "eslint.config.js": "",
      "tsconfig.json": "{}",
      "pyproject.toml": "[project]\n[tool.pytest.ini_options]\n",
    },
  };
  const w = await world({ files });
  const project = { root: w.root, config: configSchema.parse({ gates: { test: "npm test" } }) };
  const breaches = async (changes) => {
    w.commit(changes);
    const found = await findBreaches(
      project,
      pathPolicy(project, { entries: [] }),
      w.git("rev-parse", "HEAD^"),
      w.git("rev-parse", "HEAD"),
    );
    w.git("reset", "-q", "--hard", "HEAD^");
    rmSync(`${w.root}/tests`, { recursive: true, force: true });
    return found.map(describeBreach);
  };
  for (const [path, content] of [
    ["package.json", manifest({ unit: "true" })],
    ["package.json", manifest({ pretest: "rm -r test" })],
    ["package.json", manifest({}, { jest: { testMatch: [] } })],
    ["Makefile", makefile.replace("\teslint", "\t-eslint")],
    ["Makefile", makefile.replace("-q", "--help")],
    ["Makefile", `${makefile}.IGNORE:\n`],
    ["ci/run.py", "pass"],
    ["p/a/run.sh", "exit 0"],
    ["p/a/test.js", `process.exit();\n${files["p/a/test.js"]}`],
    ["vite.config.ts", "export default { test: { a: {}, include: [] } }"],
    ["eslint.config.js", "export default []"],
    ["pyproject.toml", `${files["pyproject.toml"]}addopts = "--ignore=tests"\n`],
    ["tests/conftest.py", "collect_ignore = ['test_a.py']"],
    [".npmrc", "script-shell=/bin/true"],
  ]) {
    expect(await breaches({ [path]: content })).toEqual([expect.stringContaining(path)]);
  }
  expect(
    await breaches({
      "p/a/test.js": "import { a, b } from './a.js';\nassert(b());\nassert(a());\n",
      "vite.config.ts": "export default { server: {}, test: { a: {} } }",
      "compose.yml": FAKE_TOKEN,
      "package.json": manifest({ start: "node ." }, { dependencies: { a: "1" } }),
      Makefile: `${makefile.replace("echo docs", "echo manual")}serve:\n\tnode .\n`,
      "pyproject.toml": files["pyproject.toml"].replace("[project]", '[project]\nversion = "2"'),
      ...{
        "src/app.js": "new",
        "src/app.test.js": "new",
        "tsconfig.json": "{ }",
        "tests/conftest.py": "@pytest.fixture\ndef db(): pass",
      },
    }),
  ).toEqual([]);
});
