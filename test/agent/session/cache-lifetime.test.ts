import { expect, test } from "vitest";
import { needsLongCache } from "../../../src/agent/session/cache-lifetime.ts";

const MINUTE = 60_000;
const gates = [{ name: "lint" }, { name: "test" }];

test.each([
  ["gates that have never run", 1, {}, 0, false],
  ["quick gates", 1, { lint: MINUTE, test: MINUTE }, 0, false],
  ["gates that outlast the usual cache together", 1, { lint: 2 * MINUTE, test: 4 * MINUTE }, 0, true],
  ["gates that outlast the long one too", 1, { test: 70 * MINUTE }, 0, false],
  ["a gate that is no longer configured", 1, { old: 9 * MINUTE }, 0, false],
  ["long builds, one at a time", 1, {}, 9 * MINUTE, false],
  ["long builds that a plan must wait for", 2, {}, 9 * MINUTE, true],
])("with %s", (_, concurrency, gateMs, buildMs, expected) => {
  expect(needsLongCache({ gates, concurrency }, { gateMs, buildMs })).toBe(expected);
});
