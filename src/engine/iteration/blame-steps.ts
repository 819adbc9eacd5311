import type { GateResult } from "../../model/journal/events.ts";
import type { Plan, Work } from "../../model/journal/task-types.ts";
import { isPatient, SETUP } from "../../tasks/state/blame.ts";
import { planOf, workOf, type GatesInSession, type StateOf } from "../../tasks/state/state.ts";
import { verifyGateNames } from "../../verify/gates/verify-commands.ts";
import type { CheckPhaseResult } from "../phases/check/check.ts";
import type { Blamed, IterationContext } from "./context.ts";
import { waitFor } from "./endings.ts";

/* The moments at which work could be charged for a red gate. Each gives true if the experiments clear it. */

/** No build starts on a base that is known to be red, or goes on with dependencies that still fail to install. */
export async function waitsBeforeBuild(iteration: IterationContext, from: StateOf<"planned">): Promise<boolean> {
  if (endIfExcused(iteration, await iteration.phases.presumedBlame())) return true;
  const { plan, work } = from;
  if (!work || !isPatient(iteration.record().round.installFailsSince, Date.now())) return false;
  const result = await checkUnfinished(iteration, plan, work);
  return result.kind === "faulted" && result.red !== undefined && excusesCheck(iteration, result.red, result.base);
}

/** `base` is the commit that the check judged the work on. */
export async function excusesCheck(iteration: IterationContext, red: GateResult[], base: string): Promise<boolean> {
  const names = red.map(({ gate }) => gate);
  // A task's own gates run last, so the project's have just passed.
  const own = verifyGateNames(iteration.record().task);
  if (names.every((gate) => own.includes(gate))) return false;
  return endIfExcused(iteration, await blameFor(iteration, names, base));
}

/** A build may have given up, or run out of time, over a gate that no change could turn green. */
export async function excusesSession(iteration: IterationContext, { red }: GatesInSession): Promise<boolean> {
  return endIfExcused(iteration, await blameFor(iteration, red));
}

/** The builder may have met a red gate in a command of its own, so this does not depend on what the hooks saw. */
export async function excusesQuestion(
  iteration: IterationContext,
  { red, hasTriedToStop }: GatesInSession,
): Promise<boolean> {
  const withdrawal = { type: "question.withdrawn", finished: hasTriedToStop && red.length > 0 } as const;
  if (red.length > 0 && (await passesOnRetry(iteration))) {
    iteration.emit(withdrawal);
    return true;
  }
  const ending = waitFor(await blameFor(iteration, red), iteration.branch);
  if (!ending) return false;
  iteration.emit(withdrawal);
  iteration.end(ending);
  return true;
}

/** `setup` has failed on the base, in a clone that a phase needs. */
export async function excusesSetup(iteration: IterationContext): Promise<boolean> {
  return endIfExcused(iteration, await iteration.phases.blame({ red: [SETUP] }));
}

/** If the builder has changed its files since, a green result would not show that its question was about the gate. */
async function passesOnRetry(iteration: IterationContext): Promise<boolean> {
  const { state } = iteration.record();
  const [plan, work] = [planOf(state), workOf(state)];
  if (!plan || !work || !(await iteration.phases.wasLastGated(work))) return false;
  return (await checkUnfinished(iteration, plan, work)).kind === "checked";
}

/** An experiment: its result moves the task nowhere. */
function checkUnfinished({ phases, emit }: IterationContext, plan: Plan, work: Work): Promise<CheckPhaseResult> {
  emit({ type: "phase.started", phase: "check" });
  return phases.check({ name: "built", plan, work }, false);
}

function blameFor({ phases, record }: IterationContext, red: string[], base?: string): Promise<Blamed> {
  const { state, round } = record();
  return phases.blame({ red, base, work: workOf(state), waitingSince: round.installFailsSince });
}

function endIfExcused(iteration: IterationContext, blamed: Blamed): boolean {
  const ending = waitFor(blamed, iteration.branch);
  if (ending) iteration.end(ending);
  return ending !== undefined;
}
