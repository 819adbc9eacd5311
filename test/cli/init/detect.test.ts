import { expect, test } from "vitest";
import { detect } from "../../../src/cli/init/detect.ts";
import { folderWith } from "../../support/folder.ts";

const detectIn = (files) => detect(folderWith(files));

const npm = (scripts, more = {}) => JSON.stringify({ scripts, ...more });
const ci = (...runs) => ({
  ".github/workflows/ci.yml": JSON.stringify({
    on: ["push"],
    jobs: { all: { strategy: { matrix: { task: ["check:api"] } }, steps: runs.map((run) => ({ run })) } },
  }),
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
  [{ "go.mod": "" }, "go mod download", { lint: "go vet ./...", test: "go test -v ./..." }],
  [{ "Cargo.toml": "" }, "cargo fetch", { test: "cargo test" }],
  [{ Makefile: "lint:\n\ttrue\ncheck: all\n\ttrue\n" }, undefined, { lint: "make lint", check: "make check" }],
  [{ "pom.xml": "", mvnw: "", ...ci("./mvnw verify") }, undefined, { test: "./mvnw -B verify" }],
  [
    { "pom.xml": "", "build.gradle": "", gradlew: "", ...ci("./gradlew build") },
    undefined,
    { test: "./gradlew --no-daemon check" },
  ],
  [
    { Gemfile: 'gem "rubocop"', ".rubocop.yml": "", ".rspec": "" },
    "bundle install",
    { lint: "bundle exec rubocop", test: "bundle exec rspec" },
  ],
  [{ Gemfile: "", Rakefile: "Rake::TestTask.new" }, "bundle install", { test: "bundle exec rake test" }],
  [
    { "pyproject.toml": '[tool.mypy]\nfiles = ["src"]\n[tool.ruff]\nfix = true', "uv.lock": "" },
    "uv sync --frozen",
    { lint: "uv run ruff check . --no-fix", typecheck: "uv run mypy", test: "uv run pytest" },
  ],
  [{ "setup.cfg": "[mypy]\npackages = app" }, undefined, { typecheck: "python3 -m mypy", test: "python3 -m pytest" }],
  [
    {
      "pyproject.toml": "[project.optional-dependencies]\ntest = []",
      "tox.ini": "[testenv]\ndeps = click\ncommands =\n  mypy lib",
    },
    "python3 -m venv .venv && .venv/bin/pip install -q -e '.[test]' click mypy pytest",
    { typecheck: ".venv/bin/python -m mypy lib", test: ".venv/bin/python -m pytest" },
  ],
  [
    {
      "my app/package.json": npm({ test: "jest" }),
      "my app/package-lock.json": "",
      "api/go.mod": "",
      "examples/a/go.mod": "",
    },
    "(cd 'my app' && npm ci) && (cd api && go mod download)",
    {
      "my-app-test": "cd 'my app' && npm test",
      "api-lint": "cd api && go vet ./...",
      "api-test": "cd api && go test -v ./...",
    },
  ],
  [
    {
      "package.json": "{}",
      "pnpm-lock.yaml": "",
      "pnpm-workspace.yaml": "packages:\n- p/*",
      "p/a/package.json": npm({ test: "jest" }),
    },
    "pnpm install --frozen-lockfile",
    { test: "pnpm -r --if-present run test" },
  ],
  [{ "package.json": npm({ test: "eslint --fix . && jest --watch" }) }, undefined, { test: "npx --no -- jest" }],
  [{ "package.json": npm({ test: "jest --watch", "test:ci": "jest" }) }, undefined, { test: "npm run test:ci" }],
  [
    { "package.json": "{ oops", "pyproject.toml": "[[", "test_a.py": "", ".github/workflows/a.yml": "a: [" },
    undefined,
    { test: "python3 -m pytest" },
  ],
])("detects the setup and the gates of %j", (files, setup, gates) => {
  const found = detectIn(files);
  expect(found.setup).toBe(setup);
  expect(found.gates).toEqual(gates);
});

test.each(
  [
    ["rewrites", { build: "prettier -w ." }],
    ["rewrites", { build: "tsc", prebuild: "npm run tidy", tidy: "npx biome check --write" }],
    ["rewrites", { build: "npm run es -- --fix", es: "eslint ." }],
    ["rewrites", { build: "run-s build:*", "build:a": "tsc", "build:b": "black ." }],
    ["rewrites", { build: "make all" }, { Makefile: "FLAGS = --fix\nall: tidy\ntidy:\n\t@eslint $(FLAGS)\n" }],
    ["watches", { build: 'concurrently "tsc -w" "vite build"' }],
    ["deploys", { build: "tsc", postbuild: "wrangler deploy" }],
    ["deploys", { build: "node scripts/deploy.js" }],
    ["deploys", { build: "./ship" }, { ship: "#!/bin/sh\naws s3 sync dist s3://site\n" }],
    ["deploys", { build: "turbo run build" }, { "p/a/package.json": npm({ build: "gh-pages -d dist" }) }],
    ...["payload migrate", "tsx lib/db/migrate", "typeorm migration:run", "node-pg-migrate up", "supabase db push"]
      .concat("python manage.py migrate", "node scripts/migrate.js")
      .map((step) => ["database", { build: `${step} && next build` }]),
    ["deploys", { build: "firebase hosting:channel:deploy preview" }],
    ["database", { build: "prisma migrate dev && next build" }],
    ["`npm test` already runs it", { build: "tsc", pretest: "npm run build" }],
    ["`npm test` already runs it", { build: "tsc", test: "tsc && jest" }],
  ].map(([reason, scripts, files = {}]) => [reason, scripts, files]),
)("passes over a build: %s, %j", (reason, scripts, files) => {
  const { gates, passedOver } = detectIn({ "package.json": npm({ test: "jest", ...scripts }), ...files });
  expect(gates).toEqual({ test: "npm test" });
  expect(passedOver).toContainEqual({ command: "npm run build", reason: expect.stringContaining(reason) });
});

test.each(["prettier --check .", "eslint --fix-dry-run .", "black --check .", "echo deploy && tsc", "npm run lint"])(
  "keeps a lint script that is `%s`",
  (lint) => {
    expect(detectIn({ "package.json": npm({ lint, test: "jest" }) }).gates.lint).toBe("npm run lint");
  },
);

test("takes the checks that CI runs, and accounts for the rest", () => {
  const { gates, passedOver } = detectIn({
    "package.json": npm({ test: "jest", "check:api": "api-extractor run", "test:e2e": "wdio", "check:old": "old" }),
    ...ci("npm ci\nnpm test", "npm run ${{ matrix.task }}", "npm run test:e2e"),
  });
  expect(gates).toEqual({ test: "npm test", "check-api": "npm run check:api" });
  expect(passedOver).toEqual([{ command: "npm run test:e2e", reason: expect.stringContaining("ci.yml runs it") }]);
});

test("a format check comes before the build, whose output it would refuse", () => {
  const { gates } = detectIn({ "package.json": npm({ build: "tsc", fmt: "biome format" }), ...ci("npm run fmt") });
  expect(Object.keys(gates)).toEqual(["fmt", "build"]);
});

test("the tooling of other languages around a project gets no gate and no setup", () => {
  const around = { Gemfile: 'gem "cocoapods"', "requirements.txt": "mkdocs", "android/build.gradle": "" };
  const { setup, gates } = detectIn({ "package.json": npm({ test: "jest" }), ...around });
  expect(setup).toBeUndefined();
  expect(gates).toEqual({ test: "npm test" });
});
