export interface Usage {
  input_tokens?: number | null;
  output_tokens?: number | null;
  cache_creation_input_tokens?: number | null;
  cache_read_input_tokens?: number | null;
}

/** Dollars for a million input tokens, erring high. A finished session replaces the guess for its model. */
const GUESSES: [RegExp, number][] = [
  [/haiku/, 1],
  [/sonnet/, 3],
  [/opus-(?!4-[01]\b|4-2025)/, 5],
];
const UNKNOWN_MODEL = 15;
const learned = new Map<string, number>();

/** Tokens weighted by what they cost relative to input. */
function weight(usage: Usage): number {
  return (
    (usage.input_tokens ?? 0) +
    (usage.cache_creation_input_tokens ?? 0) * 2 +
    (usage.cache_read_input_tokens ?? 0) * 0.1 +
    (usage.output_tokens ?? 0) * 5
  );
}

export interface Meter {
  /** Takes the usage of one message; later figures for the same message add to the earlier. */
  note: (messageId: string, model: string | undefined, usage: Usage) => void;
  estimateUsd: () => number;
  learn: (actualUsd: number) => void;
}

/** Claude Code reports cost only with its result. This estimates it on the way, for a session that never gets there. */
export function costMeter(): Meter {
  const messages = new Map<string, { model: string; usage: Usage }>();
  const weights = new Map<string, number>();
  const price = (model: string): number =>
    learned.get(model) ?? GUESSES.find(([name]) => name.test(model))?.[1] ?? UNKNOWN_MODEL;
  return {
    note(messageId, model, usage) {
      const before = messages.get(messageId) ?? { model: model ?? "", usage: {} };
      const larger = Object.entries(usage).filter(
        ([name, tokens]) => Number(tokens) > (before.usage[name as keyof Usage] ?? 0),
      );
      const after = { ...before.usage, ...Object.fromEntries(larger) };
      messages.set(messageId, { model: before.model, usage: after });
      const added = weight(after) - weight(before.usage);
      if (added > 0) weights.set(before.model, (weights.get(before.model) ?? 0) + added);
    },
    estimateUsd: () => [...weights].reduce((sum, [model, tokens]) => sum + (tokens * price(model)) / 1e6, 0),
    learn(actualUsd) {
      const [only, ...others] = weights;
      if (only && others.length === 0 && actualUsd > 0) learned.set(only[0], (actualUsd * 1e6) / only[1]);
    },
  };
}
