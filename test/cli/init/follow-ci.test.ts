import { expect, test } from "vitest";
import { detect } from "../../../src/cli/init/detect.ts";
import { folderWith } from "../../support/folder.ts";
import { FAKE_TOKEN } from "../../support/world.ts";

const detectIn = (files) => detect(folderWith(files));
const app = (scripts = {}) => ({ "package.json": { scripts: { test: "jest", ...scripts } }, "package-lock.json": "" });
const steps = (...items) => items.map((item) => (typeof item === "string" ? { run: item } : item));
const workflow = (jobs, more = {}) => ({ ".github/workflows/ci.yml": { on: "push", jobs, ...more } });
const ci = (...items) => workflow({ test: { steps: steps(...items) } });

test.each([
  [{ ...app(), ...ci("npm ci --ignore-scripts --no-audit", "npm test") }, "npm ci --ignore-scripts"],
  [{ ...app(), ...ci("npm i -g --force npm", "npm i --legacy-peer-deps", "npm test") }, "npm ci --legacy-peer-deps"],
  [
    {
      ...app(),
      ".gitlab-ci.yml": {
        ".node": { before_script: ["npm ci --force"] },
        unit: { extends: ".node", script: ["npm test"] },
      },
    },
    "npm ci --force",
  ],
  [
    {
      ...app({ codegen: "node gen.js" }),
      ".env.example": "",
      ...ci("mv .env.example .env", "npm run codegen", "npm test", "npx prisma generate"),
    },
    "npm ci && cp .env.example .env && npm run codegen",
  ],
  [
    { ...app(), "a.txt": "", ...ci("cp a.txt ~/.netrc", "cp a.txt ../b", "cp a.txt package.json", "npm test") },
    "npm ci",
  ],
  [
    { ...app(), ...ci("npx playwright install --with-deps chromium", "npm test") },
    "npm ci && npx --no -- playwright install chromium",
  ],
  [
    {
      "pyproject.toml": '[tool.ruff]\n[dependency-groups]\nstyle = ["ruff>=0.5"]\ndocs = ["mkdocs"]',
      "uv.lock": "",
      ...ci("uv sync --all-extras --python ${{ matrix.python }}", "uv run pytest"),
    },
    "uv sync --frozen --all-extras --group style",
  ],
  [{ "Cargo.toml": "", "Cargo.lock": "" }, "cargo fetch --locked"],
  [
    {
      "pyproject.toml": "",
      "uv.lock": "",
      ...workflow({
        e2e: { steps: steps("uv run playwright install", "uv run pytest e2e -n auto") },
        unit: { steps: steps("mkdir data", "uv run pytest -n auto") },
      }),
    },
    "uv sync --frozen && mkdir -p data",
  ],
  [
    { "pyproject.toml": "", "uv.lock": "", ...ci("uv run playwright install", "uv run pytest") },
    "uv sync --frozen && uv run playwright install",
  ],
])("setup follows CI in %j", (files, setup) => {
  expect(detectIn(files).setup).toBe(setup);
});

test.each([
  [
    { "go.mod": "", ...ci("go test -short -tags sqlite -coverprofile=c ./...") },
    "go test -v -short -tags sqlite ./...",
  ],
  [
    { "Cargo.toml": "", ...ci("cargo test --test db", "cargo nextest run --lib --features a") },
    "cargo test --lib --features a",
  ],
  [
    { "pytest.ini": "", "unit/test_a.py": "", ...ci('pytest --cov -m "not db" unit') },
    "python3 -m pytest -m 'not db' unit",
  ],
  [{ ...app({ "test:ci": "jest --ci -i" }), ...ci("npm run test:ci") }, "npm run test:ci"],
  [{ "pom.xml": "", ...ci("mvn -Dci=true -Dsonar.token=abc package") }, "mvn -B -Dci=true test"],
  [
    { ...app({ test: "vitest" }), "vitest.config.ts": "export default { test: { watch: true } }" },
    "npx --no -- vitest run",
  ],
])("the tests run once, and are those that CI picks in %j", (files, command) => {
  expect(detectIn(files).gates.test).toBe(command);
});

test("composite actions and reusable workflows are read with their inputs and folders", () => {
  const install = { run: "npm ci ${{ inputs.flags }}", "working-directory": "web" };
  const found = detectIn({
    "web/package.json": { scripts: { test: "jest" } },
    "web/package-lock.json": "",
    ...workflow({ web: { uses: "./.github/workflows/node.yml", with: { zone: "UTC" } } }),
    ".github/workflows/node.yml": {
      on: "workflow_call",
      env: { TZ: "${{ inputs.zone }}" },
      jobs: {
        test: {
          defaults: { run: { "working-directory": "./web/" } },
          steps: steps({ uses: "./ci/setup" }, "npm test"),
        },
      },
    },
    "ci/setup/action.yml": {
      inputs: { flags: { default: "--ignore-scripts" } },
      runs: { steps: [{ uses: "actions/setup-node@v4", with: { "node-version": 22 } }, install] },
    },
  });

  expect(found.setup).toBe("(cd web && npm ci --ignore-scripts)");
  expect(found.env).toEqual({ TZ: "UTC" });
  expect(found.tools).toEqual([{ name: "node", versions: ["22"], file: ".github/workflows/node.yml" }]);
});

test("variables go where CI has them, and secrets nowhere", () => {
  const secrets = { API_KEY: "${{ secrets.API_KEY }}", PASTED_TOKEN: FAKE_TOKEN, DB_HOST: "db.staging.example.com" };
  const build = { run: "npm run build", env: { NODE_ENV: "production" } };
  const found = detectIn({
    ...app({ build: "tsc" }),
    ...workflow(
      {
        deploy: { env: { API: "live" }, steps: steps("npm run build") },
        test: { steps: steps("npm ci", build, "SEED='a b' npm test") },
      },
      { env: { TZ: "UTC", FORCE_COLOR: 1, ...secrets } },
    ),
  });

  expect(found.env).toEqual({ TZ: "UTC" });
  expect(found.gates).toEqual({ build: "NODE_ENV=production npm run build", test: "SEED='a b' npm test" });
  expect(found.warnings).toEqual([expect.stringContaining("CI sets API_KEY, PASTED_TOKEN, DB_HOST to a secret")]);
  expect(JSON.stringify(found)).not.toContain(FAKE_TOKEN);
});

test("a web app is built before the Go that embeds it, and what setup leaves out is named", () => {
  const { gates, warnings } = detectIn({
    "go.mod": "",
    "ui/package.json": { scripts: { build: "vite build" } },
    Makefile: "check:\n\tgo generate ./...\n\tgo test ./...\n",
    ...ci("sudo apt-get install libvips", "cd ui && npm run build", "make check"),
  });

  expect(Object.keys(gates)).toEqual(["ui-build", "lint", "test"]);
  expect(warnings).toEqual([
    expect.stringContaining("`apt-get install libvips`"),
    expect.stringContaining("through `make check`, which first runs `go generate`"),
  ]);
});

test.each([
  [{ "Cargo.toml": '[workspace]\nmembers = ["crates/*"]', "crates/a/Cargo.toml": "" }, "cargo test"],
  [{ "pom.xml": "<modules></modules>", "crates/a/pom.xml": "" }, "mvn test"],
  [{ "settings.gradle": "include 'a'", "crates/a/build.gradle": "" }, "gradle test"],
])("a workspace member that CI enters gets no gate of its own: %j", (files, run) => {
  const { gates } = detectIn({ ...files, ...ci({ run, "working-directory": "crates/a" }) });
  expect(Object.keys(gates)).toEqual(["test"]);
});

test("a script that only adds reporting to a gate is no second gate", () => {
  const { gates } = detectIn({
    ...app({ test: "vitest", "test:all": "vitest run --coverage" }),
    ...ci("npm run test:all"),
  });
  expect(gates).toEqual({ test: "npm test" });
});

test("a make target that wraps the test gate is no second gate", () => {
  const { gates } = detectIn({
    "go.mod": "",
    Makefile: "test-all:\n\tgo test -json ./... | tparse\n",
    ...ci("make test-all"),
  });
  expect(Object.keys(gates)).toEqual(["lint", "test"]);
});

test("the database address of one step holds for every command, the agent's too", () => {
  const env = { DATABASE_URL: "postgres://localhost/ci" };
  expect(detectIn({ ...app(), ...ci("npm ci", { run: "npm test", env }) }).env).toEqual(env);
});

test("a variable that would change the agent's login goes to the gate alone", () => {
  const { env, gates } = detectIn({ ...app(), ...ci({ run: "npm test", env: { ANTHROPIC_API_KEY: "dummy" } }) });
  expect(env).toEqual({});
  expect(gates.test).toBe("ANTHROPIC_API_KEY=dummy npm test");
});

test("a step that publishes lends the gate none of its variables", () => {
  const publish = { run: "./gradlew publish", env: { CHANNEL: "live" } };
  expect(detectIn({ "build.gradle": "", ...ci("./gradlew build --stacktrace", publish) }).env).toEqual({});
});

test("incremental output is cached, and each Gradle module's results are counted", () => {
  const { cache, reports } = detectIn({
    "package.json": { workspaces: ["apps/*"], scripts: { build: "turbo build" } },
    "turbo.json": "{}",
    "apps/web/package.json": { scripts: { build: "next build" } },
    "engine/Cargo.toml": "",
    "api/settings.gradle": "include 'core'",
  });

  expect(cache).toEqual([".turbo", "apps/web/.next/cache", "engine/target", "api/.gradle"]);
  expect(reports).toEqual({ "api-test": "api/**/build/test-results" });
});

test("a project whose tests were passed over is told that no gate runs them", () => {
  const { warnings } = detectIn(app({ test: "playwright test", lint: "eslint ." }));
  expect(warnings).toEqual([expect.stringContaining("No gate runs the tests")]);
});
