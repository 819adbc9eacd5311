import { expect, test } from "vitest";
import { lintedProject } from "../../support/linted-project.ts";

test("the config stays out of a build and of type-aware linting, and the edited files stay formatted", async () => {
  const w = await lintedProject({
    "src/a.ts": "export const a = 1;\n",
    "tsconfig.json": '{\n  // Ours.\n  "compilerOptions": { "rootDir": "src", "outDir": "out", "types": [] }\n}\n',
    "eslint.config.mjs": `import ts from "typescript-eslint";

export default [
  ts.configs.base,
  {
    files: ["**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
  },
];
`,
  });
  await w.loop("init");
  w.expectToPass("eslint", "--max-warnings=0", ".");
  w.expectToPass("prettier", "--check", ".");
  w.expectToPass("tsc");
  expect(w.exists("out/a.js")).toBe(true);
});
