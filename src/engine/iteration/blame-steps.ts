import type { GateResult } from "../../model/journal/events.ts";
import { SETUP } from "../../tasks/state/blame.ts";
import { workOf, type GatesInSession } from "../../tasks/state/state.ts";
import { verifyGateNames } from "../../verify/gates/verify-commands.ts";
import type { Blamed, IterationContext } from "./context.ts";
import { waitFor } from "./endings.ts";

/* The moments at which work could be charged for a red gate. Each gives true if it has ended the iteration instead. */

/** No build starts on a base that is known to be red. */
export async function waitsBeforeBuild(iteration: IterationContext): Promise<boolean> {
  return endIfExcused(iteration, await iteration.phases.presumedBlame());
}

/** `base` is the commit that the check judged the work on. */
export async function excusesCheck(iteration: IterationContext, red: GateResult[], base: string): Promise<boolean> {
  const names = red.map(({ gate }) => gate);
  // A task's own gates run last, so the project's have just passed.
  const own = verifyGateNames(iteration.record().task);
  if (names.every((gate) => own.includes(gate))) return false;
  return endIfExcused(iteration, await blameFor(iteration, names, base));
}

/** A session may have run out of time or turns on a gate that no change could turn green. */
export async function excusesSession(iteration: IterationContext, { red }: GatesInSession): Promise<boolean> {
  return red.length > 0 && endIfExcused(iteration, await blameFor(iteration, red));
}

/** The builder may have met a red gate in a command of its own, so this does not depend on what the hooks saw. */
export async function excusesQuestion(
  iteration: IterationContext,
  { red, hasTriedToStop }: GatesInSession,
): Promise<boolean> {
  const ending = waitFor(await blameFor(iteration, red), iteration.branch);
  if (!ending) return false;
  iteration.emit({ type: "question.withdrawn", finished: hasTriedToStop && red.length > 0 });
  iteration.end(ending);
  return true;
}

/** `setup` has failed on the base, in a clone that a phase needs. */
export async function excusesSetup(iteration: IterationContext): Promise<boolean> {
  return endIfExcused(iteration, await iteration.phases.blame({ red: [SETUP] }));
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
