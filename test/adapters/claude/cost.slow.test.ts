import { appendFileSync } from "node:fs";
import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { world } from "../../support/world.ts";

test.each(["haiku", "sonnet", "opus", "fable"])(
  "the first estimate for %s is what Claude Code reports",
  async (model) => {
    const plan = [{ ...answer({ steps: [], acceptance: [] }), inputTokens: 90_000 }];
    const w = await world({ config: { agent: { model } }, agent: { plan } });
    await w.run("--task", "One");
    expect(w.events("session.spent")[0].costUsd / w.events("session.ended")[0].costUsd).toBeCloseTo(1, 1);
  },
);

test("a price that a finished session has shown serves the next run's estimates", async () => {
  const w = await world({ agent: { plan: [{ ...answer({ steps: [], acceptance: [] }), inputTokens: 100_000 }] } });
  await w.run("--task", "One");
  const [ended] = w.events("session.ended");
  const [[model, price]] = Object.entries(ended.prices);
  appendFileSync(
    `${w.root}/.git/loop/journal.jsonl`,
    `${JSON.stringify({ ...ended, prices: { [model]: price * 3 } })}\n`,
  );
  await w.run("--task", "Two");
  expect(w.events("session.spent").at(-1).costUsd / ended.costUsd).toBeCloseTo(3, 1);
});
