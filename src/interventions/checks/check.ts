import type { Config } from "../../model/config/schema.ts";
import type { Environment } from "../../lib/process/environment.ts";

export type Operator = "=" | "!=" | ">" | ">=" | "<" | "<=";
export type Literal = string | number | boolean | null;

export interface Comparison {
  operator: Operator;
  value: Literal;
}

export type UrlExpectation =
  | { type: "ok" }
  | { type: "status"; status: number }
  | { type: "contains" | "lacks"; text: string }
  | { type: "json"; path: string; compare?: Comparison };

export type Check =
  | { kind: "sql"; database: string; query: string; compare?: Comparison }
  | { kind: "url"; url: string; expect: UrlExpectation }
  | { kind: "issue"; url: string }
  | { kind: "flag"; name: string; compare?: Comparison }
  | { kind: "date"; day: string }
  | { kind: "command"; name: string }
  | { kind: "env"; name: string }
  | { kind: "file"; path: string }
  | { kind: "npm"; name: string; range?: { operator: "=" | ">" | ">="; version: string } }
  /** `meant` is a guess at what its writer had in mind, for them to confirm. */
  | { kind: "invalid"; text: string; remedy: string; meant?: Check };

export type CheckOf<Kind extends Check["kind"]> = Extract<Check, { kind: Kind }>;

/** What a check saw. One that cannot be evaluated throws instead. */
export interface Observation {
  passed: boolean;
  detail: string;
}

/** What checks are evaluated with. */
export interface CheckInputs {
  /** Where commands run, and relative paths start. */
  root: string;
  config: Config;
  variables: Environment;
  /** What the next session would have: its commit and, unless this process starts it, a scheduler's variables. */
  next?: { tip?: string; scheduled?: string[] };
}

export interface CheckContext extends CheckInputs {
  /** Aborts when the check's time is up. */
  signal: AbortSignal;
  /** Opens a resource once for all checks of this evaluation, and closes it after the last. */
  share: <T>(key: string, open: () => T, close?: (resource: Awaited<T>) => unknown) => T;
}
