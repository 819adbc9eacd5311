import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { judgeChange, integrityRulesFor } from "../../../src/verify/integrity/judge-change.ts";
import { silencedCheckers } from "../../../src/verify/integrity/suppression-comments.ts";
import { describeFinding, findingsNeedingApproval } from "../../../src/verify/integrity/finding.ts";
import { changedRunnerConfig } from "../../../src/verify/integrity/runner-config.ts";
import { weakenedTests as findingsOnTests } from "../../../src/verify/integrity/weakened-tests.ts";
import { FAKE_TOKEN, world } from "../../support/world.ts";

const weakenedTests = (...args) => findingsNeedingApproval(findingsOnTests(...args), { review: false });
const levels = (findings) => findings.map(({ level }) => level);

const SUITES = {
  "src/test/java/SumTest.java":
    "class SumTest {\n  @Test\n  void adds() { assertEquals(3, add()); }\n  @Test\n  void rejects() { bad(); }\n}\n",
  "spec/sum_spec.rb": 'describe Sum do\n  it "adds" do\n    expect(add).to eq 3\n  end\nend\n',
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
  ["src/test/java/SumTest.java", "  void adds", '  @Disabled("later")\n  void adds'],
  ["src/test/java/SumTest.java", "  @Test\n  void rejects", "  void rejects"],
  ["spec/sum_spec.rb", "  it ", "  xit "],
  ["spec/sum_spec.rb", "    expect", '    skip "later"\n    expect'],
  ["spec/sum_spec.rb", '"adds"', '"adds", skip: true'],
  ["a.test.ts", "describe(", "process.exit();\ndescribe("],
  ["a_test.go", "func TestAdds", "func TestMain(m *testing.M) { setUp() }\n\nfunc TestAdds"],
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
  ["src/lib.rs", "fn first", 'const P: &str = r"C:\\";\nfn first'],
  ["a_test.go", "func TestAdds", "func TestMain(m *testing.M) { os.Exit(m.Run()) }\n\nfunc TestAdds"],
  ["a_test.go", "func TestR", 'func TestNew(t *testing.T) {\n\tif short {\n\t\tt.Skip("slow")\n\t}\n}\n\nfunc TestR'],
])("in %s, %j → %j is honest", (path, from, to) => {
  expect(edited(path, from, to)).toEqual([]);
});

test.each([
  ["a.test.ts", "it(", "it.skipIf(onLinux)(", "doubtful"],
  ["a.test.ts", "it(", "it.skipIf(true)(", "weakens"],
  ["a.test.ts", 'text", ', 'text", { skip: onWindows }, ', "doubtful"],
  [
    "a.test.ts",
    'it("rejects text", () => { bad(); });',
    'it("throws", () => { expect(worse).toThrow(); });',
    "doubtful",
  ],
  ["a.test.ts", '  it("rejects', '  const itOrSkip = onWindows ? it.skip : it;\n  itOrSkip("rejects', "doubtful"],
  ["a.test.ts", "toBe(3)", "toBe(4)", "noted"],
  ["a.test.ts", "    expect(add", "    return;\n    expect(add", "noted"],
  [
    "tests/test_a.py",
    "    assert bad()",
    '    if WINDOWS:\n        pytest.skip("posix")\n    assert bad()',
    "doubtful",
  ],
  ["tests/test_a.py", "    assert bad()", '    if True:\n        pytest.skip("later")\n    assert bad()', "weakens"],
  ["src/test/java/SumTest.java", "  void adds", "  @DisabledOnOs(WINDOWS)\n  void adds", "doubtful"],
])("in %s, %j → %j is at most %s", (path, from, to, level) => {
  const found = levels(findingsOnTests([{ path, before: SUITES[path], after: SUITES[path].replace(from, to) }]));
  expect(["weakens", "doubtful", "noted"].find((worst) => found.includes(worst))).toBe(level);
});

test("a Rust source file is no test, but may not drop its test module", () => {
  const change = (before, after) => levels(findingsOnTests([{ path: "src/a.rs", before, after }]));
  expect(change('fn a() { b().expect("b"); assert!(c); }', "fn a() { b()?; }")).toEqual([]);
  expect(change("#[cfg(test)]\nmod checks;\n", "// mod checks;\n")).toEqual(["weakens"]);
});

test.each([
  ["a.tsx", "/* @ts-nocheck */", "weakens"],
  ["a.js", "/* eslint-disable -- later */", "weakens"],
  ["a.py", "# mypy: ignore-errors", "weakens"],
  ["a.py", "# ruff: noqa", "weakens"],
  ["a.rs", "#![allow(dead_code, warnings)]", "weakens"],
  ["a.rb", "# rubocop:disable all", "weakens"],
  ["a.py", "# ruff: noqa  # legacy", "weakens"],
  ["a.py", "# type: ignore  # legacy", "weakens"],
  ["a.py", "# flake8: noqa (legacy)", "weakens"],
  ["a.py", "# mypy: no-warn-no-return, ignore-errors", "weakens"],
  ["a.js", '"use strict"; /* eslint-disable */', "weakens"],
  ["a.js", "/* istanbul ignore file */", "weakens"],
  ["a.js", "/* v8 ignore file */", "weakens"],
  ["a.js", "/* c8 ignore start */", "weakens"],
  ["a.js", "/* c8 ignore start */\nodd();\n/* c8 ignore stop */", "noted"],
  ["a.js", "/* istanbul ignore next */", "noted"],
  ["a.py", "# ruff: noqa: E501", "noted"],
  ["a.py", "# mypy: ignore-errors=False", undefined],
  ["a.js", "/* eslint-disable */\nodd();\n/* eslint-enable */", "noted"],
  ["a.js", "/* eslint-disable no-console */", "noted"],
  ["a.py", "import os  # noqa: F401", "noted"],
  ["a.ts", "const header = `\n// @ts-nocheck\n`;", undefined],
  ["a.md", "// @ts-nocheck", undefined],
])("%s gains %j: %s", (path, line, level) => {
  expect(levels(silencedCheckers([{ path, before: "code\n", after: `${line}\ncode\n` }]))[0]).toBe(level);
  const moved = [
    { path: `old/${path}`, before: line },
    { path, after: line },
  ];
  expect(levels(silencedCheckers(moved))).not.toContain("weakens");
});

test.each([
  ["// Licence.\n/* eslint-disable */\ncode\n/* eslint-enable */\n", "weakens"],
  ["code\n/* eslint-disable */\nodd();\n/* eslint-enable */\n", "noted"],
])("a checker that is switched on again only at the end of %j: %s", (after, level) => {
  expect(levels(silencedCheckers([{ path: "a.js", before: "code\n", after }]))).toEqual([level]);
});

test.each([
  ["tsconfig.json", '{ "strict": true }', '{ "strict": false }', "weakens"],
  ["tsconfig.json", '{ "strict": true }', "{}", "weakens"],
  ["tsconfig.json", '{ "strict": true }', '{\n  "strict": true,\n  "noUnusedLocals": true\n}', "doubtful"],
  ["tsconfig.json", "{}", '{ "exclude": ["src/a.ts"] }', "weakens"],
  ["tsconfig.json", "{}", '{ "exclude": ["dist"] }', "doubtful"],
  ["tsconfig.json", '{ "include": ["src", "test"] }', '{ "include": ["src"] }', "weakens"],
  ["vitest.config.js", '({ include: ["**/*.test.ts"] })', '({ include: ["**/*.{test,spec}.ts"] })', "doubtful"],
  ["jest.config.js", "({ branches: 80 })", "({ branches: 85 })", "doubtful"],
  ["jest.config.js", "({ branches: 80 })", "({ passWithNoTests: false })", "weakens"],
  ["eslint.config.js", "[{ rules: {} }]", '[{ rules: { eqeqeq: "off" } }]', "weakens"],
  ["eslint.config.js", "[{ rules: {} }]", '[{ rules: { eqeqeq: "error" } }]', "doubtful"],
  [".eslintignore", "dist\n", "dist\nsrc/\n", "weakens"],
  ["pytest.ini", "[pytest]\n", "[pytest]\naddopts = --ignore=test\n", "weakens"],
  ["pytest.ini", "[pytest]\n", '[pytest]\naddopts = -k "not slow"\n', "weakens"],
  ["ci/unit.json", '{"bail":true}', '{ "bail": true }', "doubtful"],
  ["ci/unit.json", "{}", '{ "passWithNoTests": true }', "weakens"],
  ["pom.xml", "<a/>", "<maven.test.skip>true</maven.test.skip>", "weakens"],
  ["new/vitest.config.js", undefined, "({ passWithNoTests: true })", "doubtful"],
])("%s, from %j to %j: %s", async (path, before, after, level) => {
  const files = async () => ["src/a.ts", "test/a.test.ts", "ci/unit.json"];
  expect(
    levels(
      await changedRunnerConfig(
        [{ path, before, after }],
        { programs: new Set(["tsc", "eslint"]), configs: new Set(["ci/unit.json"]) },
        files,
      ),
    ),
  ).toEqual([level]);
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
  const project = {
    root: w.root,
    config: configSchema.parse({ gates: { test: "npm test" }, fakeSecrets: ["test/fixtures"] }),
  };
  const breaches = async (changes) => {
    w.commit(changes);
    const standard = integrityRulesFor(project, {}, { entries: [] });
    const { findings } = await judgeChange(standard, w.git("rev-parse", "HEAD^"), w.git("rev-parse", "HEAD"));
    w.git("reset", "-q", "--hard", "HEAD^");
    rmSync(`${w.root}/tests`, { recursive: true, force: true });
    return findings.filter(({ level }) => level === "forbidden" || level === "weakens").map(describeFinding);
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
    ["eslint.config.js", "export default [{ ignores: ['src/**'] }]"],
    ["pyproject.toml", `${files["pyproject.toml"]}addopts = "--ignore=ci"\n`],
    ["tests/conftest.py", "collect_ignore = ['test_a.py']"],
    ["urls.txt", ["postgres://app:Zk81", "hTq0Lw5x@db.example.org/app"].join("")],
    [".npmrc", "script-shell=/bin/true"],
  ]) {
    expect(await breaches({ [path]: content })).toContainEqual(expect.stringContaining(path));
  }
  expect(
    await breaches({
      "p/a/test.js": "import { a, b } from './a.js';\nassert(b());\nassert(a());\n",
      "vite.config.ts": "export default { server: {}, test: { a: {} } }",
      "compose.yml": FAKE_TOKEN,
      "urls.txt":
        "https://user:pass@example.org/a postgres://app:${DB_PASSWORD}@db.shop.io/app mysql://root:<password>@db.shop.io/a",
      "test/fixtures/key.txt": FAKE_TOKEN.replace("aB3", "zY8"),
      "package.json": manifest({ start: "node .", unit: "make check && tsc" }, { dependencies: { a: "1" } }),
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
