import { expect, test } from "vitest";
import { detect } from "../../../src/cli/init/detect.ts";
import { openFolder } from "../../../src/cli/init/folder.ts";
import { folderWith } from "../../support/folder.ts";

const ADDRESS = "postgres://app:hunter2@localhost:5432/app";
const app = (scripts = {}, more = {}) => ({
  "package.json": { scripts: { test: "jest", ...scripts }, ...more },
  "package-lock.json": "",
});
const withClient = app({}, { dependencies: { pg: "8" } });
const ci = (runs, job = {}) => ({
  ".github/workflows/ci.yml": { on: "push", jobs: { test: { ...job, steps: runs.map((run) => ({ run })) } } },
});

test.each(
  [
    ["starts postgres:16", { ...app(), ...ci(["npm test"], { services: { db: { image: "postgres:16" } } }) }],
    ["starts Compose services", { ...app(), ...ci(["docker compose up -d", "npm test"]) }],
    ["starts redis", { ...app(), ".gitlab-ci.yml": { unit: { services: [{ name: "redis" }], script: "npm test" } } }],
    [
      "starts mysql:8",
      {
        ...app(),
        ".circleci/config.yml": {
          jobs: { a: { docker: [{ image: "node:22" }, { image: "mysql:8" }], steps: [{ run: "npm test" }] } },
        },
      },
    ],
    ["points PGHOST at localhost", { ...app(), ...ci(["npm test"], { env: { PGHOST: "localhost" } }) }],
    [".env.test points DATABASE_URL at localhost", { ...app(), ".env.test": `DATABASE_URL=${ADDRESS}` }],
    [
      ".env.example points DB",
      { ...app(), ".env.example": `DB=${ADDRESS}`, ...ci(["cp .env.example .env", "npm test"]) },
    ],
    ["`npm ci` runs seed.js", { ...app({ postinstall: "node seed.js" }), "seed.js": 'require("pg")' }],
    ["`npm test` runs `dropdb test`", app({ pretest: "dropdb test" })],
    ["named in src/db.js", { ...withClient, "src/db.js": `connect(process.env.URL ?? "${ADDRESS}")` }],
    [
      "named in config/database.yml",
      { Gemfile: 'gem "pg"', ".rspec": "", "config/database.yml": "adapter: postgresql" },
    ],
    ["your shell points DATABASE_URL at localhost", withClient, { DATABASE_URL: ADDRESS }],
  ].map(([way, files, shell = {}]) => [way, files, shell]),
)("warns, without the password, that %s", (way, files, shell) => {
  const { warnings } = detect(folderWith(files), shell);

  expect(warnings).toEqual([expect.stringContaining(way)]);
  expect(warnings[0]).toContain("could reach a database of your own");
  expect(warnings[0]).not.toContain("hunter2");
});

test.each([
  ["it has no database client", { ...app(), "test/url.js": `parse("${ADDRESS}")` }, { DATABASE_URL: ADDRESS }],
  [
    "only the docs and an unused example name one",
    { ...withClient, "docs/config.js": ADDRESS, ".env.example": `DB=${ADDRESS}` },
    {},
  ],
  [
    "CI's SQLite file overrides the shell's address",
    { ...withClient, ...ci(["npm test"], { env: { DATABASE_URL: "file:test.db" } }) },
    { DATABASE_URL: ADDRESS },
  ],
])("does not warn where %s", (_, files, shell) => {
  expect(detect(folderWith(files), shell).warnings).toEqual([]);
});

test("an uncommitted .env is no way to a database, until it is copied", () => {
  const { absolutePath } = folderWith({ ...app(), ".env": `DATABASE_URL=${ADDRESS}` });

  const { databaseRisks, warnings } = detect(openFolder(absolutePath, Object.keys(app())));

  expect(databaseRisks).toEqual([]);
  expect(warnings).toEqual([expect.stringContaining("keep it out of `copy`")]);
});

test.each([
  [
    app({ postinstall: "prisma generate && prisma migrate deploy" }),
    "npm ci --ignore-scripts && npx --no -- prisma generate",
  ],
  [
    { ...app({ prepare: "knex migrate:latest" }), ...ci(["npm ci --ignore-scripts", "npm test"]) },
    "npm ci --ignore-scripts",
  ],
  [
    {
      "package.json": { workspaces: ["db"], scripts: { test: "jest" }, packageManager: "yarn@4.0.0" },
      "yarn.lock": "",
      "db/package.json": { scripts: { postinstall: "npm run up", up: "drizzle-kit push" } },
    },
    "yarn install --immutable --mode=skip-build",
  ],
])("setup never runs an install script that migrates: %j", (files, expected) => {
  const { setup, warnings } = detect(folderWith(files));

  expect(setup).toBe(expected);
  expect(warnings).toEqual([expect.stringContaining("it changes a database")]);
});

test("CI's migration goes into setup only when its database is a file in the clone", () => {
  const setupWith = (provider, DATABASE_URL) =>
    detect(
      folderWith({
        ...app(),
        "prisma/schema.prisma": `datasource db {\n provider = "${provider}"\n url = env("DATABASE_URL")\n}`,
        ...ci(["npx prisma migrate deploy", "npm test"], { env: { DATABASE_URL } }),
      }),
    ).setup;

  expect(setupWith("sqlite", "file:./a.db")).toBe(
    "npm ci && DATABASE_URL=file:./a.db npx --no -- prisma migrate deploy",
  );
  expect(setupWith("sqlite", "file:/srv/a.db")).toBe("npm ci");
  expect(setupWith("postgresql", ADDRESS)).toBe("npm ci");
});
