import { readdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { detect } from "../../src/init/detect.ts";
import { scratch, world } from "../support/world.ts";

const SETTINGS = ".claude/settings.json";

test("a task runs straight after init, before anything is committed", async () => {
  const theirs = {
    permissions: { deny: ["WebFetch"] },
    hooks: { Stop: [{ hooks: [{ type: "command", command: "true" }] }] },
  };
  const w = await world({
    config: null,
    files: {
      "package.json": '{"scripts":{"test":"sh gate.sh"}}',
      [SETTINGS]: JSON.stringify(theirs),
      ".gitattributes": "*.png binary",
    },
  });
  expect((await w.loop("init")).stdout).toContain("gate     test: npm test");
  const settings = JSON.parse(w.read(SETTINGS));
  expect(settings.permissions).toEqual(theirs.permissions);
  expect(settings.hooks.Stop).toEqual([theirs.hooks.Stop[0], expect.anything()]);
  expect(w.read(".gitattributes")).toBe("*.png binary\ndocs/human-intervention.md merge=loop-log\n");

  expect((await w.loop("init", "--json")).json.files.map(({ status }) => status)).toEqual(Array(5).fill("kept"));
  const { outcomes, stderr } = await w.run("--task", "One");
  expect(outcomes).toEqual(["landed"]);
  expect(stderr).not.toContain("warning");
});

test("broken settings stop init before it writes anything", async () => {
  const w = await world({ config: null, files: { [SETTINGS]: "{ oops" } });
  expect(await w.loop("init")).toMatchObject({ code: 2, stderr: expect.stringContaining(SETTINGS) });
  expect(w.git("status", "--porcelain")).toBe("");
});

const scripts = JSON.stringify({ scripts: { test: "vitest", lint: "eslint ." }, devDependencies: { vitest: "4" } });

test.each([
  [{ "package.json": scripts, "package-lock.json": "" }, "npm ci", { lint: "npm run lint", test: "npm test" }],
  [{ "package.json": scripts }, "npm install --no-package-lock", { lint: "npm run lint", test: "npm test" }],
  [
    { "package.json": scripts, "pnpm-lock.yaml": "" },
    "pnpm install --frozen-lockfile",
    { lint: "pnpm run lint", test: "pnpm test" },
  ],
  [
    { "package.json": scripts, "yarn.lock": "", ".yarnrc.yml": "" },
    "yarn install --immutable",
    { lint: "yarn run lint", test: "yarn test" },
  ],
  [{ "package.json": '{"scripts":{"test":"echo \\"Error: no test specified\\" && exit 1"}}' }, undefined, {}],
  [
    { "pyproject.toml": "[tool.ruff]", "uv.lock": "" },
    "uv sync --frozen",
    { lint: "uv run ruff check .", test: "uv run pytest" },
  ],
  [{ "pyproject.toml": "", "poetry.lock": "" }, "poetry install", { test: "poetry run pytest" }],
  [
    { "requirements.txt": "" },
    "python3 -m venv .venv && .venv/bin/pip install -q -r requirements.txt pytest",
    { test: ".venv/bin/python -m pytest" },
  ],
  [{ "go.mod": "" }, "go mod download", { lint: "go vet ./...", test: "go test ./..." }],
  [{ "Cargo.toml": "" }, "cargo fetch && mkdir -p target", { test: "cargo test" }],
  [{ Makefile: "lint:\n\ttrue\ncheck: all\n\ttrue\n" }, undefined, { lint: "make lint", check: "make check" }],
])("detects project %#", (files, setup, gates) => {
  const dir = scratch();
  for (const [name, content] of Object.entries(files)) writeFileSync(`${dir}/${name}`, content);
  expect(detect(dir, readdirSync(dir))).toEqual({ setup, gates });
});
