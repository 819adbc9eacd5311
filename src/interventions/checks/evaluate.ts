import pLimit from "p-limit";
import type { CheckResult } from "../../model/journal/events.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { withDeadline } from "../../lib/text/time.ts";
import type { Check, CheckContext, CheckInputs, CheckOf, Observation } from "./check.ts";
import * as command from "./command.ts";
import * as date from "./date.ts";
import * as env from "./env.ts";
import * as file from "./file.ts";
import * as npm from "./npm.ts";

type Kind = Exclude<Check["kind"], "invalid">;
type Evaluator<Of> = (check: Of, context: CheckContext) => Observation | Promise<Observation>;

/** A kind that needs a driver is loaded when a check asks for it, before that check's time starts to run. */
const KINDS: { [K in Kind]: () => Promise<{ evaluate: Evaluator<CheckOf<K>> }> } = {
  sql: () => import("./sql.ts"),
  url: () => import("./url.ts"),
  issue: () => import("./issue.ts"),
  flag: () => import("./flag.ts"),
  date: () => Promise.resolve(date),
  command: () => Promise.resolve(command),
  env: () => Promise.resolve(env),
  file: () => Promise.resolve(file),
  npm: () => Promise.resolve(npm),
};

const CHECKS_AT_ONCE = 8;

/** Evaluates checks side by side, each distinct one once. A check that fails to answer is an error, never a pass. */
export async function evaluateChecks(inputs: CheckInputs, checks: Check[]): Promise<CheckResult[]> {
  const resources = new Map<string, { resource: unknown; close: () => Promise<unknown> }>();
  const share: CheckContext["share"] = (key, open, close) => {
    if (!resources.has(key)) {
      const resource = open();
      resources.set(key, { resource, close: async () => close?.(await resource) });
    }
    return resources.get(key)?.resource as ReturnType<typeof open>;
  };
  const limited = pLimit(CHECKS_AT_ONCE);
  const started = new Map<string, Promise<CheckResult>>();
  const results = await Promise.all(
    checks.map((check) => {
      const key = JSON.stringify(check);
      const result = started.get(key) ?? limited(() => evaluateOne(check, inputs, share));
      started.set(key, result);
      return result;
    }),
  );
  await withDeadline(1000, () => Promise.allSettled([...resources.values()].map(({ close }) => close()))).catch(
    () => undefined,
  );
  return results;
}

async function evaluateOne(
  check: Check,
  { root, config, variables, next }: CheckInputs,
  share: CheckContext["share"],
): Promise<CheckResult> {
  const { kind } = check;
  const safe = (text: string): string => clip(oneLine(hideCredentials(text)), 300);
  try {
    if (check.kind === "invalid") throw new Error(`cannot be read. ${check.remedy}`);
    const { evaluate } = (await share(`kind ${kind}`, KINDS[check.kind] as () => Promise<unknown>)) as {
      evaluate: Evaluator<Check>;
    };
    const { passed, detail } = await withDeadline(config.limits.checkTimeout, async (signal) =>
      evaluate(check, { root, config, variables, next, signal, share }),
    );
    return { kind, passed, detail: safe(detail) };
  } catch (error) {
    return { kind, passed: false, detail: safe(messageOf(error)), error: true };
  }
}
