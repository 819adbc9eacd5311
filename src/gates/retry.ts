import type { Clone } from "../clones/clone.ts";
import type { Gate } from "../config/schema.ts";
import type { GateResult } from "../journal/events.ts";
import { couldNotStart } from "../process/shell.ts";
import { clip } from "../text/text.ts";
import { prepareClone } from "./prepare.ts";
import { runGate, runGates, type Runner } from "./run.ts";

/**
 * Runs the gates in a clone that is ready, and gives those that stay red. A red one is run again, up to its `retries`,
 * in the clone made anew; if it then passes it is journalled as flaky.
 */
export async function judgeClone(
  runner: Runner,
  clone: Clone,
  { commit, base }: { commit: string; base: string },
  where: "baseline" | "check",
): Promise<GateResult[]> {
  const { gates } = runner.project.config;
  const failures = new Map<string, GateResult[]>();
  const passed = new Set<string>();
  const settled = (gate: Gate): GateResult | undefined => {
    const seen = failures.get(gate.name) ?? [];
    const last = seen.at(-1);
    return last && (seen.length > gate.retries || couldNotStart(last)) ? last : undefined;
  };
  for (;;) {
    // A round starts from the first gate, since a later one may need what an earlier one builds.
    const red = await runGates(gates, async (gate) => {
      const result = settled(gate) ?? (await runGate(runner, gate, clone.dir, where));
      if (result.passed) passed.add(gate.name);
      else failures.set(gate.name, [...(failures.get(gate.name) ?? []), result]);
      return result;
    });
    const isRed = (gate: Gate): boolean => red.some((result) => result.gate === gate.name);
    const worthAnother = red.length > 0 && !gates.some((gate) => isRed(gate) && settled(gate));
    const setup = worthAnother ? await prepareClone(runner, clone, commit, base) : undefined;
    if (worthAnother && !setup) continue;
    for (const [gate, [first]] of failures)
      if (passed.has(gate)) runner.emit({ type: "gate.flaked", gate, where, output: clip(first?.output ?? "", 3000) });
    return setup ? [setup] : red;
  }
}
