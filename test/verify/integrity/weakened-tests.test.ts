import { expect, test } from "vitest";
import { findingsNeedingApproval } from "../../../src/verify/integrity/finding.ts";
import { weakenedTests } from "../../../src/verify/integrity/weakened-tests.ts";

const needingApproval = (...args) => findingsNeedingApproval(weakenedTests(...args), { review: false });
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
  return needingApproval([{ path, before: SUITES[path], after: SUITES[path].replace(from, to) }]);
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
  ["a.test.ts", "bad();", 'test.skip(browser !== "chromium")\nbad();', "doubtful"],
  ["a.test.ts", "bad();", 'test.skip(onLinux, "no fonts");\nbad();', "doubtful"],
  ["a.test.ts", "bad();", 'test.skip(true, "later");\nbad();', "weakens"],
  ["a.test.ts", "bad();", "test.skip();\nbad();", "weakens"],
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
  const found = levels(weakenedTests([{ path, before: SUITES[path], after: SUITES[path].replace(from, to) }]));
  expect(["weakens", "doubtful", "noted"].find((worst) => found.includes(worst))).toBe(level);
});

test("a Rust source file is no test, but may not drop its test module", () => {
  const change = (before, after) => levels(weakenedTests([{ path: "src/a.rs", before, after }]));
  expect(change('fn a() { b().expect("b"); assert!(c); }', "fn a() { b()?; }")).toEqual([]);
  expect(change("#[cfg(test)]\nmod checks;\n", "// mod checks;\n")).toEqual(["weakens"]);
});

test("a test file may move, skips and all, but not to where the runner does not look", () => {
  const move = (from, to, text) =>
    needingApproval([
      { path: from, before: text },
      { path: to, after: text },
    ]);
  for (const text of [`${SUITES["a.test.ts"]}it.skip("old", () => {});`, "assert(add(1, 2) === 3);"]) {
    expect(move("test/a.test.js", "src/b.spec.js", text)).toEqual([]);
    expect(move("test/a.test.js", "test/a.test.js.off", text)).not.toEqual([]);
  }
  const text = SUITES["a.test.ts"];
  const movedOutOfGlob = [
    { path: "test/a.test.js", before: text },
    { path: "parked/a.test.js", after: text },
  ];
  expect(needingApproval(movedOutOfGlob, ["test/*.test.js"])).not.toEqual([]);
  expect(move("test/a.test.js", "test/a.js", SUITES["a.test.ts"])).not.toEqual([]);
});
