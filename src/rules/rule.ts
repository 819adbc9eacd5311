import type { HookEvent, Verdict } from "../config/rule-types.ts";

export interface NamedRule {
  name: string;
  applies: (event: HookEvent) => boolean;
  run: (event: HookEvent) => Verdict | undefined | Promise<Verdict | undefined>;
}

/** Each rule's memory, by its name. */
export type RuleStates = Record<string, Record<string, unknown>>;
