import { writeFileSync } from "node:fs";
import { InMemoryProvider } from "@openfeature/server-sdk";
import { expect, test } from "vitest";
import { evaluate, verdicts } from "../../support/checks.ts";
import { http } from "../../support/servers.ts";
import { scratch } from "../../support/world.ts";

const FLAGS = { on: true, off: false, plan: "pro", seats: 12 };
const CASES = {
  on: "pass",
  off: "wait",
  "off = false": "pass",
  'plan = "pro"': "pass",
  "plan = “free”": "wait",
  "seats >= 10": "pass",
  missing: "error",
  "missing = false": "error",
  'missing != "x"': "error",
  plan: "error",
};
const LINES = Object.keys(CASES).map((rest) => `flag: ${rest}`);
const asVariants = Object.fromEntries(
  Object.entries(FLAGS).map(([name, value]) => [name, { variants: { only: value }, defaultVariant: "only" }]),
);

test.each([
  ["a plain file with a byte-order mark", `\ufeff${JSON.stringify(FLAGS)}`],
  ["a flagd file", JSON.stringify({ flags: asVariants })],
])("flags from %s", async (_, content) => {
  const root = scratch();
  writeFileSync(`${root}/flags.json`, content);
  expect(await verdicts(LINES, { root })).toEqual(Object.values(CASES));
});

test("a missing or broken flags file is an error that names it", async () => {
  const root = scratch();
  expect(await evaluate(["flag: on"], { root })).toEqual([expect.stringContaining("error: flags.json does not exist")]);
  writeFileSync(`${root}/flags.json`, "{ on: true }");
  expect(await evaluate(["flag: on"], { root })).toEqual([
    expect.stringContaining("error: flags.json is not valid JSON"),
  ]);
});

test("flags from the user's provider", async () => {
  expect(await verdicts(LINES, { flags: { provider: new InMemoryProvider(asVariants) } })).toEqual(
    Object.values(CASES),
  );
});

test("flags from an OFREP service, which may also fail or hang", async () => {
  const service = await http(({ url }) => {
    const key = url.replace("/ofrep/v1/evaluate/flags/", "");
    if (key === "hangs") return undefined;
    if (key === "down") return { status: 500, body: { errorDetails: "down" } };
    return key in FLAGS
      ? { body: { key, value: FLAGS[key], reason: "STATIC" } }
      : { status: 404, body: { key, errorCode: "FLAG_NOT_FOUND" } };
  });
  const config = {
    flags: { ofrep: service.url, context: { team: "a" } },
    http: { [service.url]: { headers: { "x-api-key": "k" } } },
    limits: { checkTimeout: "3s" },
  };
  expect(await verdicts([...LINES, "flag: down = false", "flag: hangs = false"], config)).toEqual([
    ...Object.values(CASES),
    "error",
    "error",
  ]);
  expect(service.requests[0]).toMatchObject({
    method: "POST",
    headers: { "x-api-key": "k" },
    json: { context: { team: "a" } },
  });
});

test("an OpenFeature domain is reused, and rounds of checks that overlap keep their own providers", async () => {
  const domains = [];
  const slow = (ready) => ({
    metadata: { name: "slow" },
    initialize: async (_, domain) => {
      domains.push(domain);
      await ready;
    },
    resolveBooleanEvaluation: async () => ({ value: true }),
  });
  const round = (ready?) => verdicts(["flag: on = false"], { flags: { provider: slow(ready) } });
  const first = round();
  expect(await Promise.all([first, round(first)])).toEqual([["wait"], ["wait"]]);
  await round();
  expect(domains).toHaveLength(3);
  expect(domains.slice(0, 2)).toContain(domains[2]);
});

test("a flag with no value of its own never passes, and a number is not true", async () => {
  const root = scratch();
  const flags = {
    plan: { state: "DISABLED", disabled: true, variants: { a: "pro" }, defaultVariant: "a" },
    share: { variants: { few: 0.05 }, defaultVariant: "few" },
    aimed: { variants: { on: true }, defaultVariant: "on", targeting: { if: [] } },
  };
  writeFileSync(`${root}/flags.json`, JSON.stringify({ flags }));
  const lines = ['flag: plan != "legacy"', "flag: plan = false", "flag: share", "flag: share > 0"];
  expect(await verdicts(lines, { root })).toEqual(["wait", "wait", "error", "pass"]);
  expect(await evaluate(["flag: aimed"], { root })).toEqual([expect.stringContaining("targeting is not supported")]);
  expect(await verdicts(lines.slice(0, 1), { flags: { provider: new InMemoryProvider(flags) } })).toEqual(["wait"]);
  const echo = {
    metadata: { name: "echo" },
    resolveStringEvaluation: async (_, value) => ({ value, reason: "DEFAULT" }),
  };
  expect(await verdicts(lines.slice(0, 1), { flags: { provider: echo } })).toEqual(["wait"]);
});
