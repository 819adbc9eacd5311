import { parentPort, workerData } from "node:worker_threads";
import { loadConfig } from "../../model/config/load.ts";
import type { ConfigModules } from "../../model/config/modules.ts";
import { messageOf } from "../../lib/text/errors.ts";
import type { RuleAnswer, RuleCall } from "./rule-runner.ts";
import type { RuleVerdict } from "../../model/config/rule-types.ts";

const { root, stateDir, modules } = workerData as { root: string; stateDir: string; modules: ConfigModules };
const { rules } = (await loadConfig(root, stateDir, modules)).config.hooks;

const verdict =
  (kind: RuleVerdict["kind"]) =>
  (message: string): RuleVerdict => ({ kind, message });

async function answer({ index, name, event, state = {} }: RuleCall): Promise<RuleAnswer> {
  const rule = rules[index];
  if (rule?.name !== name) throw new Error("the config's rules changed during the run");
  const result = await rule.run(event, {
    deny: verdict("deny"),
    warn: verdict("warn"),
    context: verdict("context"),
    state,
  });
  if (result && !["deny", "warn", "context"].includes(result.kind))
    throw new Error("it must return deny(), warn(), context() or nothing");
  return JSON.parse(JSON.stringify({ verdict: result, state })) as RuleAnswer;
}

parentPort?.on("message", (call: RuleCall) => {
  void answer(call)
    .catch((error: unknown) => ({ error: messageOf(error) }))
    .then((result) => parentPort?.postMessage(result));
});
parentPort?.postMessage("ready");
