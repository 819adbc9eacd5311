import { existsSync, readFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { runConcurrently } from "../../../src/verify/gates/concurrency.ts";
import { runGate } from "../../../src/verify/gates/run.ts";
import { scratch, until } from "../../support/world.ts";

afterEach(() => vi.unstubAllEnvs());

/** Runs a gate that is red the first time, while another is running. */
async function runBesideAnotherGate(output, { exclusive = false, expectRed = false }) {
  const dir = scratch();
  for (const name of ["HOME", "XDG_CACHE_HOME"]) vi.stubEnv(name, dir);
  const run = `echo run >> runs; test -f once || { touch once; echo ${output}; exit 1; }`;
  const config = configSchema.parse({ gates: { test: { run, exclusive } } });
  const runner = { project: { config }, signal: new AbortController().signal, emit() {} };
  const [, result] = await Promise.all([
    runConcurrently(() => until(() => existsSync(`${dir}/once`))),
    runGate(runner, config.gates[0], dir, "check", { expectRed }),
  ]);
  return { ...result, runs: readFileSync(`${dir}/runs`, "utf8").match(/run/g).length };
}

test.each([
  ["an ordinary gate", "wrong", {}],
  ["an exclusive gate", "wrong", { exclusive: true }],
  ["a gate that was expected to fail, but reports a clash", "EADDRINUSE", { expectRed: true }],
])("after failing beside another gate, %s is run again alone", async (_, output, options) => {
  const result = await runBesideAnotherGate(output, options);
  expect(result.passed).toBe(true);
  expect(result.overlappedOutput.trim()).toBe(output);
  expect(result.runs).toBe(2);
});

test("a gate that was expected to fail is not run again", async () => {
  const result = await runBesideAnotherGate("wrong", { expectRed: true });
  expect(result.passed).toBe(false);
  expect(result.overlappedOutput).toBeUndefined();
  expect(result.runs).toBe(1);
});
