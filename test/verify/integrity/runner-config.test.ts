import { expect, test } from "vitest";
import { changedRunnerConfig } from "../../../src/verify/integrity/runner-config.ts";
import { filesInMemory, judgeGates } from "../../support/gate-changes.ts";

const levels = (findings) => findings.map(({ level }) => level);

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
  const files = filesInMemory({ "src/a.ts": "", "test/a.test.ts": "", "ci/unit.json": "" });
  const gateScripts = { programs: new Set(["tsc", "eslint"]), configs: new Set(["ci/unit.json"]) };
  const findings = await changedRunnerConfig([{ path, before, after }], gateScripts, files);
  expect(levels(findings)).toEqual([level]);
});

const ESLINT = 'export default [{ rules: { eqeqeq: "error" } }];';
const STRICT = '{ "compilerOptions": { "strict": true } }';
const shared = (name, more = {}) => ({ "tooling/x/package.json": { name, ...more }, "apps/web/a.ts": "a" });

// prettier-ignore
test.each([
  ["eslint .", "package.json", { eslintIgnore: ["dist"] }, ["dist", "src"]],
  ["stylelint .", "package.json", { stylelint: { rules: { a: "error" } } }, ["error", "off"]],
  ["pylint src", "pyproject.toml", '[tool.pylint.main]\nfail-under = 9\n', ["9", "2"]],
  ["python -m black --check .", "pyproject.toml", '[tool.black]\nextend-exclude = "docs"\n', ["docs", "src"]],
  ["mypy", "setup.cfg", "[mypy]\nstrict = True\n", ["True", "False"]],
  ["flake8", "tox.ini", "[flake8]\nexclude = docs\n", ["docs", "src"]],
  ["pyright", "pyrightconfig.json", '{ "typeCheckingMode": "basic" }', ["basic", "off"]],
  ["cargo clippy", "Cargo.toml", '[lints.clippy]\nall = "deny"\n', ["deny", "warn"]],
  ["cargo clippy", "Cargo.toml", '[workspace.lints.rust]\nunused = { level = "warn" }\n', ["warn", "allow"]],
  ["stylelint .", ".config/stylelintrc.json", '{ "ignoreFiles": ["dist"] }', ["dist", "src"]],
  ["mypy --config-file=ci/types.cfg", "ci/types.cfg", "[mypy]\nstrict = True\n", ["True", "False"]],
  ["prettier --check . --ignore-path skip.ignore", "skip.ignore", "dist\n", ["dist", "a.ts"]],
  ["prettier --check .", ".gitignore", "dist\n", ["dist", "src/"]],
  ["biome ci", "biome.json", '{ "files": { "includes": ["**", "!dist"] } }', ["dist", "src"]],
  ["xvfb-run oxlint", "src/.oxlintrc.json", '{ "rules": { "a": "error" } }', ["error", "warn"]],
  ["tsc", "ci/b.json", STRICT, ["true", "false"], { "tsconfig.json": { extends: "./ci/a" }, "ci/a.json": { extends: ["./b.json"] } }],
  ["ruff check", "ci/base.toml", 'ignore = ["E501"]', ["E501", "F"], { "pyproject.toml": '[tool.ruff]\nextend = "ci/base.toml"' }],
  ["tsc", "tooling/x/base.json", STRICT, ["true", "false"], { ...shared("@shop/ts"), "apps/web/tsconfig.json": { extends: "@shop/ts/base.json" } }],
  ["eslint", "tooling/x/web.js", ESLINT, ["error", "off"], { ...shared("@shop/eslint-config", { exports: { "./next": "./web.js" } }), "apps/web/eslint.config.js": 'import a from "@shop/eslint-config/next";' }],
  ["pre-commit run -a", "ruff.toml", 'ignore = ["E501"]', ["E501", "F"], { ".pre-commit-config.yaml": "- id: ruff\n" }],
])("with `%s`, loosening %s is held", async (gate, path, text, edit, others = {}) => {
  const findings = await judgeGates(gate, { "src/a.ts": "a", "ci/x": "", ...others, [path]: text }, { [path]: edit });

  expect(findings).toEqual([expect.objectContaining({ path, level: "weakens" })]);
});

// prettier-ignore
test.each([
  ["prettier --check .", ".gitignore", "dist\n", ["dist", "dist\ncoverage"]],
  ["prettier --check .", ".gitignore", "dist\n", ["dist", "src/*\n!src/a.ts"]],
  ["vitest run", "package.json", { prettier: { semi: true } }, ["true", "false"]],
  ["cargo test", "Cargo.toml", '[lints.rust]\na = "deny"\n[dependencies]\nb = "1"\n', ['"1"', '"2"']],
  ["vitest run", "p/src/index.ts", "({ enabled: true })", ["true", "false"], { "p/package.json": { name: "@shop/shared", main: "src/index.ts" }, "vitest.config.ts": 'import "@shop/shared";' }],
  ["vitest run", "src/config.ts", "({ enabled: true })", ["true", "false"], { "vitest.config.ts": 'import "./src/config.ts";' }],
])("with `%s`, an ordinary change to %s is no finding", async (gate, path, text, edit, others = {}) => {
  expect(await judgeGates(gate, { "src/a.ts": "a", ...others, [path]: text }, { [path]: edit })).toEqual([]);
});
