import { expect, test } from "vitest";
import { splitSetup } from "../../../src/verify/gates/installers/installers.ts";

/** How the last install of `setup` is classified in a project with these files. */
function classify(setup, files) {
  const { installer, command } = splitSetup(setup).steps.at(-1);
  const texts = Object.entries(files)
    .filter(([path]) => installer.manifests.test(path) || installer.settings.test(path))
    .map(([path, text]) => [path, typeof text === "string" ? text : JSON.stringify(text)]);
  return installer.classify({ paths: Object.keys(files), texts: new Map(texts) }, command);
}

test.each([
  "npm ci --offline",
  "yarn --frozen-lockfile",
  "corepack enable && pnpm install --filter web",
  "cd web && HUSKY=0 npm ci",
  "python3 -m venv .venv && .venv/bin/pip install -r requirements.txt",
  "uv sync --locked --extra dev",
  "go mod download && cargo fetch --locked",
])("%s only installs", (setup) => {
  expect(splitSetup(setup).install).toBe(setup);
});

test.each([
  "make setup",
  "yarn build",
  "npm install-test",
  "npm ci; npm run generate",
  "npm ci $(./flags)",
  "npm install ./local",
  "npm ci && make || true",
  "cd web && npm ci && make",
  "node generate.js && npm ci",
])("%s is run whole", (setup) => {
  expect(splitSetup(setup)).toBeUndefined();
});

test("what follows an install is kept as written", () => {
  expect(splitSetup("npm ci && echo 'a&&b' 2>&1 && make")).toMatchObject({
    install: "npm ci",
    rest: "echo 'a&&b' 2>&1 && make",
  });
});

const GENERATES = { scripts: { postinstall: "node generate.js" } };
const HATCH = '[build-system]\nbuild-backend = "hatchling.build"\n';

test.each([
  ["plain", "npm ci", { "package.json": { scripts: { test: "jest", prepare: "husky" } } }],
  ["plain", "npm ci --ignore-scripts", { "package.json": GENERATES }],
  ["unknown", "npm ci --ignore-scripts=false", { "package.json": GENERATES }],
  ["unknown", "npm ci", { "package.json": {}, "packages/db/package.json": GENERATES }],
  ["unknown", "npm ci", { "package.json": { scripts: { prepare: "husky && tsc" } } }],
  ["unknown", "npm ci", { "package.json": {}, "binding.gyp": "" }],
  ["unknown", "npm ci", { "package.json": "{" }],
  ["unknown", "pnpm i --ignore-scripts", { "package.json": {}, ".pnpmfile.cjs": "" }],
  ["unknown", "pnpm i", { "pnpm-workspace.yaml": "injectWorkspacePackages: true" }],
  ["plain", "uv sync", { "pyproject.toml": HATCH }],
  ["unknown", "uv sync", { "pyproject.toml": `${HATCH}[tool.hatch.build.hooks.custom]\n` }],
  ["unknown", "uv sync", { "pyproject.toml": '[build-system]\nbuild-backend = "maturin"\n' }],
  ["unknown", "uv sync --no-editable", { "pyproject.toml": HATCH }],
  ["plain", ".venv/bin/pip install -r requirements.txt", { "requirements.txt": "# web\nflask==3.0\n" }],
  ["repeatable", "pip install -r requirements.txt", { "requirements.txt": "flask\nlibs/own\n" }],
  ["repeatable", "pip install -r deps.txt", { "deps.txt": "flask\n" }],
  ["repeatable", 'pip install -e ".[dev]"', {}],
])("%s: %s with %j", (kind, setup, files) => {
  expect(classify(setup, files).kind).toBe(kind);
});

test("an install reads local dependencies, patches and the programs of workspaces", () => {
  const { reads } = classify("pnpm install", {
    "web/package.json": { bin: "cli.js", dependencies: { a: "file:../a", b: "./b.tgz" } },
    "pnpm-workspace.yaml": "overrides:\n  c: file:vendor/c\n",
    "patches/d": "",
  });
  expect(new Set(reads)).toEqual(new Set(["a", "web/b.tgz", "web/cli.js", "vendor/c", "patches/d"]));
});
