import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { judgeChange, integrityRulesFor } from "../../../src/verify/integrity/judge-change.ts";
import { parseBacklog } from "../../../src/tasks/sources/backlog.ts";
import { verifyAround } from "../../../src/tasks/sources/parts.ts";
import { world } from "../../support/world.ts";

const TEST = 'const { tax } = require("../src/tax.js");\ntest("negative", () => {\n  assert.equal(tax(-5), 0);\n});\n';
const FILES = {
  "package.json": '{"scripts":{"test":"node --test"}}',
  "src/tax.js": "exports.tax = (n) => n / 5;\n",
  "acceptance/negative.js": TEST,
  "test/tax.test.js": TEST,
  "verify.sh": "grep max src/tax.js\n",
};
const FLIPPED = TEST.replace("0);", "-1);");
const NEGATIVE = "node --test acceptance/negative.js";

async function judge(changes, { own = [], others = [], allow = [] }) {
  const w = await world({ files: FILES });
  const project = { root: w.root, config: configSchema.parse({ gates: { test: "npm test" } }) };
  w.commit(changes);
  const rules = integrityRulesFor(project, { allow }, { entries: [] }, { own, others });
  const { findings, mayLoseTests } = await judgeChange(rules, w.git("rev-parse", "HEAD^"), w.git("rev-parse", "HEAD"));
  const level = ["weakens", "doubtful"].find((worst) => findings.some((finding) => finding.level === worst));
  return { level, mayLoseTests };
}

test.each([
  [NEGATIVE, "acceptance/negative.js", "", "weakens"],
  [NEGATIVE, "acceptance/negative.js", FLIPPED, "weakens"],
  [NEGATIVE, "acceptance/negative.js", `process.exit(0);\n${TEST}`, "weakens"],
  [NEGATIVE, "acceptance/negative.js", TEST.replace("  assert", "  return;\n  assert"), "doubtful"],
  [NEGATIVE, "acceptance/negative.js", `${TEST}/** More. */\ntest("zero", () => assert.ok(!tax(0)));\n`, undefined],
  ["node --test acceptance/new.js", "acceptance/new.js", TEST, undefined],
  ["npm test -- test/tax.test.js", "test/tax.test.js", FLIPPED, "weakens"],
  ["python3 -m pytest -q test/tax.test.js::negative", "test/tax.test.js", FLIPPED, "weakens"],
  ["node --test acceptance/*.js", "acceptance/negative.js", FLIPPED, "doubtful"],
  ["npx vitest run test/", "test/tax.test.js", FLIPPED, undefined],
  ["node --check src/tax.js", "src/tax.js", "", undefined],
  ["npx vitest related src/tax.js", "src/tax.js", "", undefined],
  ["pytest --cov src/tax.js", "src/tax.js", "", undefined],
])("with Verify: `%s`, %s becomes %j: %s", async (run, path, text, level) => {
  expect((await judge({ [path]: text }, { own: [run] })).level).toBe(level);
});

test.each([
  ["sh verify.sh", { "verify.sh": "true\n" }, "doubtful"],
  [NEGATIVE, { "acceptance/negative.js": "" }, "doubtful"],
  ["npm test", { "test/tax.test.js": FLIPPED }, undefined],
])("with another task's Verify: `%s`, %j is %s", async (run, changes, level) => {
  expect((await judge(changes, { others: [run] })).level).toBe(level);
});

test("a part is held to the Verify of the tasks above it as to its own", () => {
  const lines = [
    "- [ ] Whole",
    "  Verify: `whole`",
    "  - [ ] Part (added by loop)",
    "- [ ] Other",
    "  Verify: `other`",
  ];
  const backlog = parseBacklog(Buffer.from([...lines, "- [x] Done", "  Verify: `done`", ""].join("\n")));
  const part = backlog.find(({ parent }) => parent === "Whole");
  expect(verifyAround(part, backlog)).toEqual({ own: ["whole"], others: ["other"] });
});

test("a silenced line in an allowed source file does not allow fewer tests", async () => {
  const changes = { "src/tax.js": "// eslint-disable-next-line no-x\n", "test/cases.json": "[]" };
  expect((await judge(changes, { allow: ["src/tax.js"] })).mayLoseTests).toBe(false);
});
