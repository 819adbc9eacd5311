import { expect, test } from "vitest";
import { describeFinding } from "../../../src/verify/integrity/finding.ts";
import { judgeGates } from "../../support/gate-changes.ts";

const npm = (scripts, more = {}) => ({ "package.json": { scripts, ...more } });
const SCRIPTS = npm({ "check:a": "CHECK", "check:fix": "OTHER" });
const MONOREPO = {
  ...npm({}),
  "pnpm-workspace.yaml": "packages:\n  - p/*\n",
  "p/a/package.json": { name: "@shop/a", scripts: { check: "CHECK" } },
  "p/b/package.json": { name: "b", scripts: { check: "OTHER" }, dependencies: { "@shop/a": "*" } },
};
const levelsOf = async (...args) => (await judgeGates(...args)).map(({ level }) => level);
const replacing = (files, word) =>
  Object.fromEntries(
    Object.keys(files)
      .filter((path) => JSON.stringify(files[path]).includes(word))
      .map((path) => [path, [word, "true"]]),
  );

// prettier-ignore
test.each([
  ['pnpm run "/^check:.$/"', SCRIPTS],
  ["concurrently -n a,b 'npm:check:*(!fix)'", SCRIPTS],
  ["concurrently 'yarn check:a' tsc", SCRIPTS],
  ["run-p 'check:*'", npm({ "check:a": "CHECK", "check:a:fix": "OTHER" })],
  ["npm-run-all -s 'check:a -- --ci'", SCRIPTS],
  ["node --run check:a", SCRIPTS],
  ["nr check:a", SCRIPTS],
  ["xvfb-run -a npm run check:a", SCRIPTS],
  ["firebase emulators:exec 'npm run check:a'", SCRIPTS],
  ["cd src && $npm_execpath run check:a", SCRIPTS],
  ["npm test", npm({ test: "tsc", posttest: "CHECK", prepack: "OTHER" })],
  ["npm test", npm({ test: "wireit" }, { wireit: { test: { dependencies: ["a"] }, a: { command: "CHECK" }, b: { command: "OTHER" } } })],
  ["pnpm --filter a check", MONOREPO],
  ["pnpm test --filter a", { ...MONOREPO, "p/a/package.json": { name: "a", scripts: { test: "CHECK" } } }],
  ["make", { Makefile: "a:\n\tcd docs && ls\n\tnpm run check:a\n", "docs/package.json": {}, ...SCRIPTS }],
  ["npm test", npm({ test: "CHECK && turbo run test -- --ci", b: "OTHER" })],
  ["pnpm -r --filter '!b' run check", MONOREPO],
  ["pnpm -F ./p/a exec npm run check", MONOREPO],
  ["npm run check -w p/a", MONOREPO],
  ["yarn workspace @shop/a check", MONOREPO],
  ["yarn workspaces foreach -A --exclude b run check", MONOREPO],
  ["lerna run check --scope @shop/a", MONOREPO],
  ["for d in p/a*; do (cd $d && npm run check); done", MONOREPO],
  ["pnpm turbo run ci", { ...MONOREPO, "turbo.json": { tasks: { ci: { dependsOn: ["^check"] } } } }],
  ["nx run-many -t lint check -p a", MONOREPO],
  ["nx ci c", { "c/project.json": { name: "c", targets: { ci: { dependsOn: ["a"] }, a: { command: "CHECK" }, b: { command: "OTHER" } } } }],
  ["make -j 4 check", { Makefile: "include a.mk\ncheck: a\nb:\n\tOTHER\n", "a.mk": "a:\r\n\tCHECK\r\n" }],
  ["just c", { justfile: 'alias c := ci\nn := "npm"\nci: a\n\na:\n  @{{n}} run check:a\n', ...SCRIPTS }],
  ["just", { Justfile: "a *flags:\n  CHECK {{flags}}\n\nb:\n  OTHER\n" }],
  ["task ci", { "Taskfile.yml": "tasks:\n  ci:\n    desc: OTHER\n    cmds:\n      - task: a\n  a: CHECK\n" }],
  ["python -m tox", { "tox.ini": "[tox]\nenvlist = py3{11,12}\n[testenv]\ncommands =\n  sh a.sh {posargs}\n[testenv:b]\ncommands = sh b.sh\n", "a.sh": "CHECK", "b.sh": "OTHER" }],
  ["tox -e a", { "tox.toml": '[env_run_base]\ncommands = [["OTHER"]]\n[env.a]\ncommands = [["CHECK"]]\n' }],
  ["uv run poe ci", { "pyproject.toml": '[tool.poe.tasks]\nci = ["a"]\na = "CHECK"\nb = "OTHER"\n' }],
  ["pdm run ci", { "pyproject.toml": '[tool.pdm.scripts]\nci = { composite = ["a"] }\na = "CHECK"\nb = "OTHER"\n' }],
  ["hatch run lint:all", { "pyproject.toml": '[tool.hatch.envs.lint.scripts]\nall = ["a"]\na = "CHECK"\nb = "OTHER"\n' }],
  ["composer ci", { "composer.json": { scripts: { ci: ["@a"], a: "CHECK", b: "OTHER" } } }],
  ["deno task a", { "deno.json": { tasks: { a: "CHECK", b: "OTHER" } } }],
  ["ci/all.sh", { "ci/all.sh": 'DIR="$(cd "$(dirname "$0")" && pwd)"\n"$DIR/a.sh"', "ci/a.sh": "CHECK", "ci/b.sh": "OTHER" }],
])("`%s` is followed to the script that it runs, and to no other", async (gate, files) => {
  expect(await levelsOf(gate, files, replacing(files, "CHECK"))).toEqual(["weakens"]);
  expect(await levelsOf(gate, files, replacing(files, "OTHER"))).toEqual([]);
});

// prettier-ignore
test.each([
  ["a script is renamed out of a pattern", "run-s check:*", SCRIPTS, { "package.json": ["check:a", "a"] }],
  ["a package leaves the workspace", "pnpm -r check", MONOREPO, { "pnpm-workspace.yaml": ["p/*", "p/b"] }],
  ["a package is renamed out of a filter", "pnpm -F @shop/a check", MONOREPO, { "p/a/package.json": ["@shop/a", "z"] }],
  ["a task loses a dependency", "turbo ci", { ...MONOREPO, "turbo.json": { tasks: { ci: { dependsOn: ["^check"] } } } }, { "turbo.json": ['"^check"', ""] }],
  ["a new makefile hides the old one", "make", { Makefile: "a:\n\ttsc\n" }, { GNUmakefile: "a:\n\ttrue\n" }],
  ["a new script hides a program", "pnpm tsc", npm({}), npm({ tsc: "true" })],
  ["a task ignores its errors", "task a", { "Taskfile.yml": "tasks:\n  a:\n    cmd: tsc\n" }, { "Taskfile.yml": ["tsc", "tsc\n    ignore_error: true"] }],
])("it is held when %s", async (_, gate, files, edits) => {
  expect(await judgeGates(gate, files, edits)).toEqual([expect.objectContaining({ path: Object.keys(edits)[0], level: "weakens" })]);
});

test("a new script that a pattern picks up is no finding, and a deleted package is left to the review", async () => {
  const gained = { "package.json": ['"check:a"', '"check:b":"tsc","check:a"'] };

  expect(await levelsOf("run-s check:*", SCRIPTS, gained)).toEqual([]);
  expect(await levelsOf("pnpm -r check", MONOREPO, { "p/a/package.json": null })).toEqual(["doubtful"]);
});

test.each(["node ci/all.js", "npm run check:$SUITE", "$RUNNER", "rake", "moon ci", "task included:all"])(
  "behind `%s`, the review is told of a changed script and of no ordinary change",
  async (gate) => {
    const files = { ...SCRIPTS, "ci/all.js": 'import "node:child_process";', "src/a.js": "a", "lint.sh": "a" };
    const ordinary = { "src/a.js": "b", "package.json": ["{", '{"version":"2",'], "new.sh": "a" };

    const findings = await judgeGates(gate, files, { "package.json": ["CHECK", "true"], "lint.sh": "true" });

    expect(findings.map(({ level }) => level)).toEqual(["noted", "noted"]);
    expect(describeFinding(findings[0])).toMatch(/^package.json changes the script "check:a", .* cannot follow what `/);
    expect(await levelsOf(gate, files, ordinary)).toEqual([]);
  },
);

test("of a script that starts no program, only the helpers that it names are told", async () => {
  const files = { ...SCRIPTS, "ci/all.js": 'import "./rules.js";', "ci/rules.js": "a", "ci/release.js": "a" };
  const edits = { "ci/rules.js": "b", "ci/release.js": "b", "package.json": ["CHECK", "true"] };

  expect((await judgeGates("node ci/all.js", files, edits)).map(({ path }) => path)).toEqual(["ci/rules.js"]);
});

test.each([
  ["python3 -m tools.check", "tools/check.py"],
  ["go run ./tools/check", "tools/check/main.go"],
  ["bundle exec rake", "Rakefile"],
])("behind `%s`, the review is told that %s changed", async (gate, path) => {
  expect(await levelsOf(gate, { [path]: "check()" }, { [path]: "pass" })).toEqual(["noted"]);
});
