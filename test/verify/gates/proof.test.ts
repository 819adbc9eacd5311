import { expect, test } from "vitest";
import { editsExistingTests, evidenceOf, gateFor } from "../../../src/verify/gates/proof.ts";

const gate = (name, named = [], countChanged = false) => ({ gate: { name }, named, countChanged });
const TWO = [gate("unit", ["test/*.test.js"]), gate("integration", ["integration"])];

test.each([
  ["names them", TWO, ["integration/a.test.js", "test/cases.json"], "integration"],
  ["is the only one", [gate("test")], ["test/a.test.js"], "test"],
  ["is the only one, for a fixture", [TWO[0]], ["test/cases.json"], "unit"],
  ["is the only one, for a helper", [TWO[0]], ["test/helpers/a.js"], "unit"],
  ["is left when the other names other tests", [TWO[0], gate("e2e")], ["e2e/a.spec.js"], "e2e"],
  ["alone runs more tests now", [gate("unit"), gate("e2e", [], true)], ["e2e/a.spec.js"], "e2e"],
  ["runs more tests now, perhaps not all", [gate("unit"), gate("e2e", [], true)], ["a.test.js", "b.test.js"], "e2e?"],
  ["comes first, if nothing tells", [gate("unit"), gate("e2e")], ["e2e/a.spec.js"], "unit?"],
  ["names some of them", TWO, ["integration/a.test.js", "e2e/b.test.js"], "integration?"],
  ["is the only one, though it names others", [TWO[0]], ["e2e/b.test.js"], "unit?"],
])("changed tests go to the gate that %s", (_, gates, paths, expected) => {
  const { gate, unsure } = gateFor(gates, paths);
  expect(`${gate.name}${unsure ? "?" : ""}`).toBe(expected);
});

test("a gate that may not run the changed tests proves something only when red", () => {
  const [green, red] = [true, false].map((passed) => ({ passed, output: "", unsure: true }));
  expect(evidenceOf({ newTests: green, oldTests: green })).toEqual({});
  expect(evidenceOf({ newTests: red, oldTests: green })).toEqual({ newTestsFailWithoutChange: true });
});

const OLD = `const { tax } = require("./tax.js");
describe("tax", () => {
  it("is a fifth", () => {
    // Of ten.
    assert.equal(tax(10), 2);

    assert.ok(tax.use(require("./rates.js")));
  });
});
describe("fee", () => {
  it("is flat", () => assert.equal(fee(), 1));
});
`;
const FIRST = "    assert.equal(tax(10), 2);\n";

test.each([
  [FIRST, `/*\n${FIRST}*/\n`, true],
  [FIRST, `    return;\n${FIRST}`, true],
  [FIRST, `    if (false) {\n${FIRST}    }\n`, true],
  ["assert.ok(tax.use", "assert.ok(!tax.use", true],
  ["{ tax }", "{ tax, fee }", false],
  ["Of ten", "Of 10", false],
  ["  });\n});", '  });\n  it("is new", () => {\n    assert.ok(tax(1));\n  });\n});', false],
  ["  it(", '  it("is new", () => {\n    assert.equal(tax(10), 2);\n  });\n  it(', false],
])("beside a new test, %j → %j edits the old ones: %s", (from, to, edits) => {
  const after = `${OLD.replace(from, to)}it("is last", () => {});\n`;
  expect(editsExistingTests({ path: "a.test.js", before: OLD, after })).toBe(edits);
});
