import type { Clone } from "../../adapters/clones/clone.ts";
import { findGateArtifacts } from "../../adapters/clones/gate-artifacts.ts";
import type { Gate } from "../../model/config/schema.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { couldNotStart } from "../../lib/process/shell.ts";
import { prepareResultCache, summarizeGates, type GateSummary } from "./result-cache.ts";
import { prepareClone } from "./setup.ts";
import { runGate, runGates, type GateRun, type Runner } from "./run.ts";
import { flakyOutput } from "./whole-output.ts";

export interface GatesResult extends GateSummary {
  red: GateResult[];
  /** The gates that were red beside another gate, and green alone. */
  passedOnlyAlone: string[];
  /** Files that the gates leave behind, ignored or not. They are committed only by force. */
  gateArtifacts: string[];
}

const MAY_BE_A_CLASH =
  "(It failed beside another gate and passed alone, so a port or file that they share may be the cause.)";

/**
 * Runs the gates in a clone that is ready, and remembers what they showed. A red one is run again, up to its
 * `retries`, in the clone made anew; if it then passes it is journalled as flaky. `own` are a task's own gates.
 */
export async function runGatesWithRetries(
  runner: Runner,
  clone: Clone,
  { commit, base }: { commit: string; base: string },
  where: "baseline" | "check",
  own: Gate[] = [],
): Promise<GatesResult> {
  const { project } = runner;
  const gates = [...project.config.gates, ...own];
  const saveResult = prepareResultCache(project, commit);
  const runs = new Map<string, GateRun[]>(gates.map(({ name }) => [name, []]));
  const failures = (gate: Gate): GateResult[] => runs.get(gate.name)?.filter(({ passed }) => !passed) ?? [];
  const finalFailure = (gate: Gate): GateResult | undefined => {
    const last = failures(gate).at(-1);
    return last && (failures(gate).length > gate.retries || couldNotStart(last)) ? last : undefined;
  };
  let red: GateResult[];
  for (;;) {
    // A round starts from the first gate, since a later one may need what an earlier one builds.
    red = await runGates(gates, async (gate) => {
      const result = finalFailure(gate) ?? (await runGate(runner, gate, clone.dir, where));
      runs.get(gate.name)?.push(result);
      return result;
    });
    const names = red.map(({ gate }) => gate);
    if (red.length === 0 || gates.some((gate) => names.includes(gate.name) && finalFailure(gate))) break;
    const failedSetup = await prepareClone(runner, clone, commit, base);
    if (failedSetup) return { red: [failedSetup], ...summarizeGates([]), passedOnlyAlone: [], gateArtifacts: [] };
  }

  const flaky = gates.filter((gate) => failures(gate).length > 0 && runs.get(gate.name)?.some(({ passed }) => passed));
  for (const first of flaky.flatMap((gate) => failures(gate).slice(0, 1)))
    runner.emit({ type: "gate.flaked", gate: first.gate, where, output: flakyOutput(first) });
  const overlapped = gates.flatMap(
    ({ name }) => runs.get(name)?.find((run) => run.overlappedOutput !== undefined) ?? [],
  );
  // A clash looks the same as a flake. The review can judge which it was; without one, a flake would hold good work.
  if (where === "check" && project.config.review) {
    for (const { gate, overlappedOutput = "" } of overlapped) {
      if (flaky.some(({ name }) => name === gate)) continue;
      const output = `${MAY_BE_A_CLASH}\n${overlappedOutput}`;
      runner.emit({ type: "gate.flaked", gate, where, output, crowded: true });
    }
  }
  const summarize = (some: Gate[]): GateSummary =>
    summarizeGates(some.flatMap(({ name }) => runs.get(name)?.at(-1) ?? []));
  const gateArtifacts = await findGateArtifacts(clone, project.config.copy);
  const passedFirstTime = red.length + flaky.length + overlapped.length === 0;
  await saveResult(summarize(project.config.gates), passedFirstTime ? gateArtifacts : undefined);
  return { red, ...summarize(gates), passedOnlyAlone: overlapped.map(({ gate }) => gate), gateArtifacts };
}
