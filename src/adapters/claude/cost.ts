export interface Usage {
  input_tokens?: number | null;
  output_tokens?: number | null;
  cache_creation_input_tokens?: number | null;
  cache_read_input_tokens?: number | null;
}

/** What a result says of one model. */
export interface ModelUsage {
  inputTokens?: number;
  outputTokens?: number;
  cacheCreationInputTokens?: number;
  cacheReadInputTokens?: number;
  costUSD?: number;
}

/** Dollars for a million input tokens, by model. */
export type Prices = Record<string, number>;

/** For a model that no session has finished with yet. A test compares the current ones with Claude Code's. */
const DEFAULT_PRICES: [RegExp, number][] = [
  [/haiku-[34]|3-5-haiku/, 1],
  [/haiku/, 0.1],
  [/sonnet-4|3-\d-sonnet/, 3],
  [/sonnet/, 2],
  [/opus-4-([01]\b|2025)/, 15],
  [/opus-4/, 5],
  [/opus/, 4],
];
const UNKNOWN_MODEL_PRICE = 8;

/** Tokens weighted by what they cost relative to input. */
function weightedTokens(usage: Usage): number {
  return (
    (usage.input_tokens ?? 0) +
    (usage.cache_creation_input_tokens ?? 0) * 1.25 +
    (usage.cache_read_input_tokens ?? 0) * 0.1 +
    (usage.output_tokens ?? 0) * 5
  );
}

/** The prices at which the estimate of a finished session would have come out right. */
export function pricesIn(modelUsage: Record<string, ModelUsage> = {}): Prices {
  const prices = Object.entries(modelUsage).map(([model, used]) => {
    const tokens = weightedTokens({
      input_tokens: used.inputTokens,
      output_tokens: used.outputTokens,
      cache_creation_input_tokens: used.cacheCreationInputTokens,
      cache_read_input_tokens: used.cacheReadInputTokens,
    });
    // The API's messages name a model without a suffix such as "[1m]".
    return [model.replace(/\[.*\]$/, ""), ((used.costUSD ?? 0) * 1e6) / tokens] as const;
  });
  return Object.fromEntries(prices.filter(([, price]) => price > 0 && Number.isFinite(price)));
}

interface CostMeter {
  /** Takes the usage of one message; later figures for the same message add to the earlier. */
  record: (messageId: string, model: string | undefined, usage: Usage) => void;
  estimateUsd: () => number;
}

/** Claude Code reports cost only with its result. This estimates it meanwhile, in case the session gives no result. */
export function costMeter(learned: Prices = {}): CostMeter {
  const messages = new Map<string, { model: string; usage: Usage }>();
  const tokensByModel = new Map<string, number>();
  const price = (model: string): number =>
    learned[model] ?? DEFAULT_PRICES.find(([name]) => name.test(model))?.[1] ?? UNKNOWN_MODEL_PRICE;
  return {
    record(messageId, model, usage) {
      const before = messages.get(messageId) ?? { model: model ?? "", usage: {} };
      const larger = Object.entries(usage).filter(
        ([name, tokens]) => Number(tokens) > (before.usage[name as keyof Usage] ?? 0),
      );
      const after = { ...before.usage, ...Object.fromEntries(larger) };
      messages.set(messageId, { model: before.model, usage: after });
      const added = weightedTokens(after) - weightedTokens(before.usage);
      if (added > 0) tokensByModel.set(before.model, (tokensByModel.get(before.model) ?? 0) + added);
    },
    estimateUsd: () => [...tokensByModel].reduce((sum, [model, tokens]) => sum + (tokens * price(model)) / 1e6, 0),
  };
}
