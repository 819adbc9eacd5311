import { copiedPaths } from "../../adapters/clones/copied-files.ts";
import type { Clone } from "../../adapters/clones/clone.ts";
import { findGateArtifacts } from "../../adapters/clones/gate-artifacts.ts";
import { isUntouched, markGated } from "../../adapters/clones/untouched.ts";
import type { Gate } from "../../model/config/schema.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { couldNotStart } from "../../lib/process/shell.ts";
import { firstTime } from "../../lib/text/groups.ts";
import type { Project } from "../../project/project.ts";
import { findWrites, NO_WRITES, type GateWrites } from "./gate-writes.ts";
import { prepareResultCache, summarizeGates, type GateSummary } from "./result-cache.ts";
import { forgetSetup, prepareClone } from "./setup.ts";
import { runGate, runGates, type GateRun, type Runner } from "./run.ts";
import { flakyOutput } from "./whole-output.ts";

/** What one round of gates has shown. A `setup` that fails counts as a red gate. */
export interface RoundResult extends GateSummary {
  ran: GateResult[];
  red: GateResult[];
  writes: GateWrites;
  /** Files that the gates leave behind, ignored or not. They are committed only by force. */
  gateArtifacts: string[];
}

export interface GatesResult extends RoundResult {
  /** The gates that were red beside another gate, and green alone. */
  passedOnlyAlone: string[];
}

/** The gates of one commit, in a clone that only the harness writes to. No gate runs again without a reason. */
export interface CommitGates {
  /** Runs those gates that have no result yet. `where` names the occasion. */
  tryOnce: (runner: Runner, which: "quick" | "all", where: string) => Promise<RoundResult>;
  /** If a gate is red, the next try runs them anew. */
  forgetRed: () => void;
  /** Runs what is missing, gives a red gate its retries, and remembers the result for later runs. */
  decide: (runner: Runner, where: "baseline" | "check") => Promise<GatesResult>;
}

/** One pass through the gates in a clone that was made ready for it. A later gate may need what an earlier one builds. */
interface Round {
  results: Map<string, GateRun>;
  failedSetup?: GateResult;
  writes: GateWrites;
  gateArtifacts: string[];
}

const MAY_BE_A_CLASH =
  "(It failed beside another gate and passed alone, so a port or file that they share may be the cause.)";
const MAY_BE_MENDED = "(The builder ran a command before it passed, which may have mended something outside the code.)";

/** `own` are a task's own gates. */
export function openCommitGates(
  project: Project,
  clone: Clone,
  { commit, base }: { commit: string; base: string },
  own: Gate[] = [],
): CommitGates {
  const { config } = project;
  const gates = [...config.gates, ...own];
  const saveResult = prepareResultCache(project, commit);
  /** Every run of a gate on this commit. */
  const runs: GateRun[] = [];
  /** The failures that may have another cause than the commit, each with a sentence that says so. They use up no retry. */
  const excuses = new Map<GateRun, string>();
  const reported = new Set<string>();
  let round: Round | undefined;

  const play = async (runner: Runner, some: Gate[], where: string): Promise<Round> => {
    if (round && hasJudged(round, some)) return round;
    if (!round || !(await isUntouched(clone, commit))) {
      round = undefined;
      const failedSetup = await prepareClone(runner, clone, commit, base);
      round = { results: new Map(), failedSetup, writes: NO_WRITES, gateArtifacts: [] };
      if (failedSetup) return round;
    }
    // A round that is cut short counts for nothing.
    const { results } = round;
    round = undefined;
    await runGates(some, async (gate) => {
      const known = results.get(gate.name);
      if (known) return known;
      const result = await runGate(runner, gate, clone.dir, where);
      results.set(gate.name, result);
      runs.push(result);
      if (result.mayHaveClashed) excuses.set(result, MAY_BE_A_CLASH);
      return result;
    });
    const [writes, gateArtifacts] = await Promise.all([
      findWrites(project, clone, commit),
      findGateArtifacts(clone, copiedPaths(project)),
    ]);
    markGated(clone, commit);
    return (round = { results, writes, gateArtifacts });
  };

  const failuresOf = (name: string): GateRun[] =>
    runs.filter((run) => run.gate === name && !run.passed && !excuses.has(run));
  const retriesLeft = (red: GateResult): number => {
    const gate = gates.find(({ name }) => name === red.gate);
    return !gate || couldNotStart(red) ? 0 : gate.retries + 1 - failuresOf(gate.name).length;
  };

  return {
    async tryOnce(runner, which, where) {
      const some = gates.filter(({ slow }) => which === "all" || !slow);
      return resultOf(await play(runner, some, where), some);
    },
    forgetRed() {
      if (!round || resultOf(round, gates).red.length === 0) return;
      for (const run of round.results.values()) if (!run.passed) excuses.set(run, MAY_BE_MENDED);
      round = undefined;
    },
    async decide(runner, where) {
      let mayBeStale = config.setup !== undefined || config.cache.length > 0;
      let last = await play(runner, gates, where);
      for (let { red } = resultOf(last, gates); red.length > 0; { red } = resultOf(last, gates)) {
        const left = Math.min(...red.map(retriesLeft));
        if (left <= 0 && !mayBeStale) break;
        // Whatever `retries` says, nothing is red for good before it has had a fresh setup and no cache.
        if (left <= 1 && mayBeStale) {
          forgetSetup(clone);
          mayBeStale = false;
        }
        round = undefined;
        last = await play(runner, gates, where);
      }
      const result = resultOf(last, gates);
      const { gateArtifacts, writes, failedSetup } = last;
      const flakes = flakesIn(runs, excuses);
      for (const { gate, output, isExcused } of flakes.filter((flake) => firstTime(reported, flake.gate))) {
        if (!isExcused) runner.emit({ type: "gate.flaked", gate, where, output });
        // The review can judge whether the excuse holds. Without a review, a flake would hold good work.
        else if (where === "check" && config.review)
          runner.emit({ type: "gate.flaked", gate, where, output, crowded: true });
      }
      const passedOnlyAlone = [
        ...new Set(runs.filter((run) => run.overlappedOutput !== undefined).map(({ gate }) => gate)),
      ];
      // Whoever asks again has had the chance to mend what git does not see.
      if (result.red.length > 0) round = undefined;
      const isGreen = flakes.length === 0 && result.red.length === 0;
      if (!failedSetup)
        await saveResult(resultOf(last, config.gates), { writes, gateArtifacts: isGreen ? gateArtifacts : undefined });
      return { ...result, passedOnlyAlone };
    },
  };
}

/** Slow gates do not run while another is red. */
function hasJudged(round: Round, gates: Gate[]): boolean {
  const isRed = resultOf(round, gates).red.length > 0;
  return round.failedSetup !== undefined || gates.every(({ name, slow }) => round.results.has(name) || (slow && isRed));
}

function resultOf({ results, failedSetup, writes, gateArtifacts }: Round, gates: Gate[]): RoundResult {
  const ran = [...results.values()].filter(({ gate }) => gates.some(({ name }) => name === gate));
  return {
    ran,
    red: failedSetup ? [failedSetup] : ran.filter(({ passed }) => !passed),
    writes,
    gateArtifacts,
    ...summarizeGates(ran),
  };
}

/** The gates that have both failed and passed on a commit. */
function flakesIn(
  runs: GateRun[],
  excuses: Map<GateRun, string>,
): { gate: string; output: string; isExcused: boolean }[] {
  return [...new Set(runs.filter(({ passed }) => passed).map(({ gate }) => gate))].flatMap((gate) => {
    const own = runs.filter((run) => run.gate === gate);
    const failure = own.find((run) => !run.passed && !excuses.has(run));
    if (failure) return { gate, output: flakyOutput(failure), isExcused: false };
    const [output] = own.flatMap((run) => {
      if (run.overlappedOutput !== undefined) return `${MAY_BE_A_CLASH}\n${run.overlappedOutput}`;
      return run.passed ? [] : `${excuses.get(run) ?? ""}\n${flakyOutput(run)}`;
    });
    return output === undefined ? [] : { gate, output, isExcused: true };
  });
}
