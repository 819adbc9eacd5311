import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { cachedGreenResult, prepareResultCache, summarizeGates } from "../../../src/verify/gates/result-cache.ts";
import { scratch, world } from "../../support/world.ts";

test("a green run is remembered for the `copy` files that it began with", async () => {
  const w = await world({ files: { "local.cfg": "good" } });
  const project = { root: w.root, cacheDir: scratch(), config: configSchema.parse({ copy: ["local.cfg"] }) };
  const remember = prepareResultCache(project, "HEAD");
  writeFileSync(`${w.root}/local.cfg`, "bad");
  await remember(summarizeGates([]), { writes: { paths: [], lockfiles: {} }, gateArtifacts: [] });
  expect(await cachedGreenResult(project, "HEAD")).toBeUndefined();
  writeFileSync(`${w.root}/local.cfg`, "good");
  expect(await cachedGreenResult(project, "HEAD")).toEqual({ litter: [] });
});
