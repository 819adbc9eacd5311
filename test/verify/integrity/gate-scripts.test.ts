import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { judgeChange, integrityRulesFor } from "../../../src/verify/integrity/judge-change.ts";
import { describeFinding } from "../../../src/verify/integrity/finding.ts";
import { FAKE_TOKEN, world } from "../../support/world.ts";

test("what a gate runs is followed through package scripts, make and shell scripts", async () => {
  const manifest = (scripts, more = {}) =>
    JSON.stringify({
      scripts: { test: "npm run unit && npm run spec --workspaces", unit: "make check", ...scripts },
      ...more,
    });
  const makefile = "FLAGS = -q\ndocs:\n\techo docs\ncheck: lint\n\t./ci/all.sh $(FLAGS)\nlint:\n\teslint src/app.js\n";
  const files = {
    "package.json": manifest(),
    Makefile: makefile,
    "ci/all.sh": "#!/bin/sh\npython3 ci/run.py\nnode --test src/app.test.js\n",
    "ci/run.py": "run()",
    "p/a/package.json": '{"scripts":{"spec":"npm run inner","inner":"sh run.sh"}}',
    "p/a/run.sh": "node test.js",
    "p/a/test.js": "import { a } from './a.js';\nassert(a());\n",
    "vite.config.ts": "export default { test: { a: {} } }",
    ".env.example": FAKE_TOKEN,
    "src/app.js": "",
    "src/app.test.js": "",
    "eslint.config.js": "",
    "tsconfig.json": "{}",
    "pyproject.toml": "[project]\n[tool.pytest.ini_options]\n",
  };
  const w = await world({ files });
  const project = {
    root: w.root,
    config: configSchema.parse({ gates: { test: "npm test" }, fakeSecrets: ["test/fixtures"] }),
  };
  const violationsOf = async (changes) => {
    w.commit(changes);
    const rules = integrityRulesFor(project, {}, { entries: [] });
    const { findings } = await judgeChange(rules, w.git("rev-parse", "HEAD^"), w.git("rev-parse", "HEAD"));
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
    expect(await violationsOf({ [path]: content })).toContainEqual(expect.stringContaining(path));
  }
  expect(
    await violationsOf({
      "p/a/test.js": "import { a, b } from './a.js';\nassert(b());\nassert(a());\n",
      "vite.config.ts": "export default { server: {}, test: { a: {} } }",
      "compose.yml": FAKE_TOKEN,
      "urls.txt":
        "https://user:pass@example.org/a postgres://app:${DB_PASSWORD}@db.shop.io/app mysql://root:<password>@db.shop.io/a",
      "test/fixtures/key.txt": FAKE_TOKEN.replace("aB3", "zY8"),
      "package.json": manifest({ start: "node .", unit: "make check && tsc" }, { dependencies: { a: "1" } }),
      Makefile: `${makefile.replace("echo docs", "echo manual")}serve:\n\tnode .\n`,
      "pyproject.toml": files["pyproject.toml"].replace("[project]", '[project]\nversion = "2"'),
      "src/app.js": "new",
      "src/app.test.js": "new",
      "tsconfig.json": "{ }",
      "tests/conftest.py": "@pytest.fixture\ndef db(): pass",
    }),
  ).toEqual([]);
});
