import { bash } from "../../src/cli/demo/scripted-model.ts";
import { BACKLOG, world } from "./world.ts";

/* A small project with real `node --test` tests, for scenarios about evidence. Its tax is wrong for negative amounts. */

export const TEST_IMPORTS =
  'const { test } = require("node:test");\nconst assert = require("node:assert");\nconst { tax } = require("../src/tax.js");\n';
export const FILES = {
  "src/tax.js": "exports.tax = (n) => n / 5;\n",
  "test/cases.json": "[0, 5]\n",
  "test/tax.test.js": `${TEST_IMPORTS}test("a fifth", () => assert.equal(tax(10), 2));\nfor (const n of require("./cases.json")) test("of " + n, () => assert.ok(tax(n) >= 0));\n`,
};
export const FIX = "echo 'exports.tax = (n) => Math.max(n / 5, 0);' > src/tax.js";
export const addTest = (check) => `echo 'test("new", () => assert.equal(${check}));' >> test/tax.test.js`;

/** Runs one iteration whose build is `script`. `runs(where)` names the gates that ran at the matching places. */
export async function attempt(script, { config = {}, item = "", files = {}, agent = {} } = {}) {
  const w = await world({
    config: {
      gates: { lint: "true", test: "node --test" },
      review: true,
      limits: { gateRounds: 2, iterations: 1, revisions: 0 },
      ...config,
    },
    files: { ...FILES, [BACKLOG]: `- [ ] Mend the tax\n${item}`, ...files },
    agent: { build: [bash(script)], ...agent },
  });
  const [iteration] = (await w.run()).json.iterations;
  const runs = (where) =>
    w
      .events("gate.ended")
      .filter((event) => where.test(event.where))
      .map(({ gate }) => gate);
  return { w, ...iteration, runs, review: w.sessions("review")[0]?.prompt };
}
