import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { resolve } from "node:path";
import { format } from "prettier";
import { expect, test } from "vitest";
import { withLoopHooks } from "../../../src/cli/init/hook-settings.ts";
import { BACKLOG, LOG, world } from "../../support/world.ts";

const MODULES = resolve(import.meta.dirname, "../../../node_modules");

async function project(files) {
  const w = await world({ config: null, files: { ".gitignore": "node_modules\n", ...files } });
  symlinkSync(MODULES, `${w.root}/node_modules`);
  const passes = (tool, ...args) => {
    const { status, stdout, stderr } = spawnSync(`${MODULES}/.bin/${tool}`, args, {
      cwd: w.root,
      env: w.env,
      encoding: "utf8",
    });
    expect(status, stdout + stderr).toBe(0);
  };
  return { ...w, passes };
}

test("Prettier and ESLint pass after init, and after the log and the backlog have grown", async () => {
  const w = await project({
    ".prettierrc": "singleQuote: true\nsemi: false\nuseTabs: true\nprintWidth: 50\nproseWrap: always\n",
    ".prettierignore": "*.mjs",
    "eslint.config.mjs": 'export default [{ files: ["*.ts"], rules: { "sort-keys": 2, "max-len": [2, 40] } }];\n',
  });
  expect((await w.loop("init")).stdout).toContain("updated  .prettierignore");
  w.write(BACKLOG, `${w.read(BACKLOG)}* [x]   One\n`);
  w.write(LOG, `${w.read(LOG)}## 2026-11-02 — A __title__\n- Context:   ${"long ".repeat(30)}\n`);
  w.passes("prettier", "--check", ".");
  w.passes("eslint", "--max-warnings=0", ".");
  expect(w.read("loop.config.ts")).toContain("\tbranch: 'main',");
  expect((await w.loop("init")).stdout).not.toMatch(/created|updated/);
});

test("the config stays out of a build and of type-aware linting, and the edited files stay formatted", async () => {
  const w = await project({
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
  w.passes("eslint", "--max-warnings=0", ".");
  w.passes("prettier", "--check", ".");
  w.passes("tsc");
  expect(w.exists("out/a.js")).toBe(true);
});

test.each([
  [{}],
  [{ permissions: { allow: ["Read", "Edit"] } }],
  [{ hooks: { Stop: [] }, env: { A: "1" } }],
  [{ hooks: { Stop: [{ hooks: [{ type: "command", command: "true" }] }] } }],
])("settings that were formatted stay so: %j", async (settings) => {
  const options = { parser: "json", useTabs: true, endOfLine: "crlf" };
  const before = await format(JSON.stringify(settings), options);
  const after = withLoopHooks(Buffer.from(before), { indent: "\t", eol: "\r\n", width: 80 });
  expect(after).toBe(await format(after, options));
  expect(JSON.parse(after).hooks.Stop).toHaveLength((settings.hooks?.Stop.length ?? 0) + 1);
});
