import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { runConcurrently } from "../../../src/verify/gates/concurrency.ts";
import { cachedGreenResult, prepareResultCache, summarizeGates } from "../../../src/verify/gates/result-cache.ts";
import { runGate } from "../../../src/verify/gates/run.ts";
import { verifyGates } from "../../../src/verify/gates/verify-commands.ts";
import { scratch, until, world } from "../../support/world.ts";

afterEach(() => vi.unstubAllEnvs());

/** Runs a gate that is red the first time, while another is running. */
async function besideAnother(says, { exclusive = false, expectRed = false }) {
  const dir = scratch();
  for (const name of ["HOME", "XDG_CACHE_HOME"]) vi.stubEnv(name, dir);
  const run = `echo run >> runs; test -f once || { touch once; echo ${says}; exit 1; }`;
  const config = configSchema.parse({ gates: { test: { run, exclusive } } });
  const runner = { project: { config }, signal: new AbortController().signal, emit() {} };
  const [, result] = await Promise.all([
    runConcurrently(() => until(() => existsSync(`${dir}/once`))),
    runGate(runner, config.gates[0], dir, "check", { expectRed }),
  ]);
  return [result.passed, result.overlappedOutput?.trim(), readFileSync(`${dir}/runs`, "utf8").match(/run/g).length];
}

test.each([
  ["wrong", {}, [true, "wrong", 2]],
  ["wrong", { exclusive: true }, [true, "wrong", 2]],
  ["wrong", { expectRed: true }, [false, undefined, 1]],
  ["EADDRINUSE", { expectRed: true }, [true, "EADDRINUSE", 2]],
])("a gate that says %s beside another, with %j", async (says, options, expected) => {
  expect(await besideAnother(says, options)).toEqual(expected);
});

test.each([true, false])("a Verify is exclusive if any gate is: %s", (exclusive) => {
  const config = configSchema.parse({ gates: { lint: "true", e2e: { run: "true", exclusive } } });
  expect(verifyGates({ verify: ["true"] }, config)).toMatchObject([{ exclusive }]);
});

test("a green run is remembered for the `copy` files that it began with", async () => {
  const w = await world({ files: { "local.cfg": "good" } });
  const project = { root: w.root, cacheDir: scratch(), config: configSchema.parse({ copy: ["local.cfg"] }) };
  const remember = prepareResultCache(project, "HEAD");
  writeFileSync(`${w.root}/local.cfg`, "bad");
  await remember(summarizeGates([]), []);
  expect(await cachedGreenResult(project, "HEAD")).toBeUndefined();
  writeFileSync(`${w.root}/local.cfg`, "good");
  expect(await cachedGreenResult(project, "HEAD")).toEqual({ litter: [] });
});
