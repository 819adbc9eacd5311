import { expect, test } from "vitest";
import { describeCheck } from "../../../src/interventions/checks/describe.ts";
import { readLogText } from "../../support/log.ts";
import { entry } from "../../support/world.ts";
import { checksOf } from "./checks-of.ts";

test("env, file and npm are checks only as list items, and never in an older entry", () => {
  const items = "  - env: KEY\n  - file: `a b.pem` (from the bank)\n  - npm: @a/b >= 1.2.3\n";
  const recent = (trigger, more) =>
    readLogText(entry("A", trigger, more).replace("2026-11-02", "2027-01-05")).entries[0].checks;
  expect(recent("yes", items).map(describeCheck)).toEqual(["env: KEY", "file: `a b.pem`", "npm: @a/b >= 1.2.3"]);
  expect(recent("yes — once it is there, file: README.md", "- File: README.md\n- Env: PATH\n")).toEqual([]);
  expect(checksOf("yes", items).map(({ kind }) => kind)).toEqual(Array(3).fill("invalid"));
  expect(recent("yes", "  - env: KEY=hunter2\n")).toMatchObject([{ kind: "invalid", text: "env: KEY=…" }]);
});

test.each([
  "npm: b (3.0 or later)",
  "npm: b — v3 is released",
  "file: a.txt — must go away",
  "file: a.txt (삭제되면)",
  "env: NODE_ENV (must be production)",
  "flag: old (꺼지면)",
])("%s is not passed on its name alone", (line) => {
  expect(checksOf("yes", `  - ${line}\n- Format: 2\n`)).toMatchObject([{ kind: "invalid" }]);
});
