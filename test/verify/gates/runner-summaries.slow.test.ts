import { expect, test } from "vitest";
import { optionalProgram } from "../../support/servers.ts";
import { bin, countsOf, GLOBALS, PYTHON, RUST } from "../../support/runner-suites.ts";

test.for([
  ["vitest run --globals", GLOBALS],
  ["jest --colors", GLOBALS],
  ["mocha a.test.js", GLOBALS],
  ["pytest", PYTHON],
  ["pytest -q --color=yes", PYTHON],
  ["python3 -m unittest", PYTHON],
  ["cargo test --offline", RUST],
])("the real `%s` is counted from its summary", async ([command, files], { skip }) => {
  const [program, ...args] = command.split(" ");
  const path = ["vitest", "jest", "mocha"].includes(program) ? bin(program) : optionalProgram(program);
  if (!path) skip();
  expect(await countsOf(files, { run: [path, ...args].join(" ") })).toEqual({ tests: 3, failed: 1 });
});
