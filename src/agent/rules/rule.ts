import type { HookEvent, RuleVerdict } from "../../model/config/rule-types.ts";

export interface NamedRule {
  name: string;
  /** It can only warn, so it denies nothing when it fails. */
  onlyWarns?: boolean;
  applies: (event: HookEvent) => boolean;
  run: (event: HookEvent) => RuleVerdict | undefined | Promise<RuleVerdict | undefined>;
}

/** Each rule's state, by its name. */
export type RuleStates = Record<string, Record<string, unknown>>;
