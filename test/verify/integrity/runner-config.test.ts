import { expect, test } from "vitest";
import { changedRunnerConfig } from "../../../src/verify/integrity/runner-config.ts";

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
  const files = async () => ["src/a.ts", "test/a.test.ts", "ci/unit.json"];
  const gateScripts = { programs: new Set(["tsc", "eslint"]), configs: new Set(["ci/unit.json"]) };
  const findings = await changedRunnerConfig([{ path, before, after }], gateScripts, files);
  expect(levels(findings)).toEqual([level]);
});
