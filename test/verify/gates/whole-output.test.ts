import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { outputFolder, saveOutput } from "../../../src/adapters/clones/saved-output.ts";
import { describeRed, runCommand } from "../../../src/verify/gates/run.ts";
import { outputRecorder } from "../../../src/verify/gates/whole-output.ts";
import { FAKE_TOKEN, scratch } from "../../support/world.ts";

function run(command, stateDir = scratch()) {
  const runner = { project: { stateDir, config: { env: {} } }, signal: new AbortController().signal, emit() {} };
  return runCommand(runner, { name: "test", run: command, timeout: 60_000 }, scratch(), "check");
}

test("the agent is told of the file only where it is not shown everything", async () => {
  const result = await run("seq 1200; exit 1");

  expect(describeRed([result])).not.toContain(result.wholeOutput.path);
  expect(describeRed([result, result])).toContain(`The file ${result.wholeOutput.path} has the whole output.`);
});

test("a gate is still reported where its output cannot be saved", async () => {
  const result = await run("seq 5000; exit 1", "/dev/null");

  expect(result.output).toMatch(/5000$/);
  expect(result.wholeOutput).toBeUndefined();
});

test("of huge output the start and the end are kept, and no half of a secret that stands at a cut", async () => {
  const recorder = outputRecorder();
  const filler = (chars) => ".\n".repeat(chars / 2);
  recorder.add(`first\n${filler(2_000_000 - 26)}${FAKE_TOKEN}\n`);
  for (let n = 0; n < 100; n++) recorder.add(filler(65_000));
  recorder.add(`${FAKE_TOKEN}\n${filler(2_000_000 - 26)}last\n`);

  const text = readFileSync((await recorder.save({ stateDir: scratch() }, scratch())).path, "utf8");

  expect(text.length).toBeLessThan(4_000_200);
  expect(text).toMatch(/^first\n[^]*the middle is left out[^]*last\n$/);
  expect(text.includes(FAKE_TOKEN.slice(4, 13))).toBe(false);
});

test("only the latest files are kept", () => {
  const stateDir = join(scratch(), "loop");
  mkdirSync(stateDir);
  for (let n = 0; n < 205; n++) saveOutput(stateDir, String(n), undefined);

  expect(readdirSync(outputFolder(stateDir))).toHaveLength(200);
});
