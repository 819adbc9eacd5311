import { expect, test } from "vitest";
import { costMeter, pricesIn } from "../../../src/adapters/claude/cost.ts";

test("a message that is reported several times is counted once, at its largest figures", () => {
  const meter = costMeter({ model: 2 });
  meter.record("first", "model", { input_tokens: 1_000_000, output_tokens: 1 });
  meter.record("first", undefined, { input_tokens: 0, output_tokens: 100_000 });
  expect(meter.estimateUsd()).toBeCloseTo(3, 6);
});

test("a price learned from a result replaces the default for that model", () => {
  const used = { inputTokens: 500_000, cacheReadInputTokens: 5_000_000, costUSD: 7 };
  const prices = pricesIn({ "claude-opus-9[1m]": used, unused: { costUSD: 0 } });
  expect(prices).toEqual({ "claude-opus-9": 7 });

  const meter = costMeter(prices);
  meter.record("first", "claude-opus-9", { cache_creation_input_tokens: 800_000 });
  expect(meter.estimateUsd()).toBeCloseTo(7, 6);
});
