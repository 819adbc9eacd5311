import { CONFIG_FILE } from "../../model/config/paths.ts";
import type { Ending } from "../../model/journal/events.ts";
import { describeFindings, type Checked, type CheckPhaseResult, type Passed } from "../phases/check/check.ts";
import type { LandResult } from "../phases/land/land.ts";
import { Halt } from "../../agent/session/context.ts";
import type { Built } from "../../tasks/state/state.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { excusesCheck } from "./blame-steps.ts";
import type { IterationContext, CheckMemory } from "./context.ts";
import { blockedBy, ISSUE_WITHDRAWN, landed, WITHDRAWN, REWORDED } from "./endings.ts";
import type { MergeQueueEntry } from "./merge-queue.ts";

/* The check and land steps, which take built work to the branch. */

const MAX_REBASES = 10;

/** Gives what passed. If nothing did, the task has moved on or the iteration has ended. */
export async function checkStep(
  iteration: IterationContext,
  from: Built,
  checkMemory: CheckMemory,
): Promise<Passed | undefined> {
  iteration.emit({ type: "phase.started", phase: "check" });
  const result = await iteration.phases.check(from, checkMemory.greenAtStop);
  checkMemory.greenAtStop = false;
  checkMemory.passed = await applyCheckResult(iteration, from, result);
  return checkMemory.passed;
}

async function applyCheckResult(
  iteration: IterationContext,
  from: Built,
  result: CheckPhaseResult,
): Promise<Passed | undefined> {
  if (result.kind === "checked" || result.kind === "inspected") {
    const { evidence, proof } = result.change;
    const collected = { work: from.work.commit, evidence, proof };
    const known = iteration.record().build.evidence ?? { ...collected, evidence: {} };
    if (JSON.stringify(collected) !== JSON.stringify(known)) iteration.emit({ type: "weighed", ...collected });
    return result;
  }
  if (result.kind === "alreadyDone") {
    // Work that no review has found whole, or whose `Verify:` has not passed, does not finish its task by being merged.
    const isWhole = result.hasLanded || (from.name === "approved" && !from.remaining && !result.isOnlyProposed);
    if (isWhole && !iteration.record().task.verify) iteration.end({ outcome: "nothing", reason: result.reason });
    else iteration.emit({ type: "claimed", note: result.reason });
    return undefined;
  }
  const { fault, red, base } = result;
  if (red && (await excusesCheck(iteration, red, base))) return undefined;
  iteration.emit({ type: "faulted", fault });
  // A new iteration resolves the conflict, so that `limits.iterations` bounds a branch that keeps moving.
  if (fault.cause === "conflict")
    iteration.end({ outcome: "interrupted", reason: `${fault.reason}; the work goes back to the agent` });
  return undefined;
}

export async function landStep(iteration: IterationContext, from: Built, checkMemory: CheckMemory): Promise<void> {
  let ready = checkMemory.passed?.kind === "checked" ? checkMemory.passed.change : undefined;
  if (ready && isHeldBack(iteration, from, ready)) return;
  const queueEntry = iteration.phases.joinMergeQueue();
  try {
    for (let rebases = 0; rebases <= MAX_REBASES; rebases++, ready = undefined) {
      const result = await checkInMergeQueue(iteration, from, queueEntry, ready);
      if (result.kind !== "checked") queueEntry.leave();
      const passed = await applyCheckResult(iteration, from, result);
      checkMemory.passed = passed;
      if (passed?.kind !== "checked" || isHeldBack(iteration, from, passed.change)) return;
      if (await iteration.phases.withLandingLock(() => tryLanding(iteration, from, passed.change, queueEntry))) return;
      iteration.emit({
        type: "notice",
        level: "info",
        text: `${iteration.branch} has moved; rebasing and checking again.`,
      });
    }
    iteration.end({ outcome: "held", waitsFor: "way", reason: `${iteration.branch} keeps moving` });
  } finally {
    queueEntry.leave();
  }
}

/**
 * Checks the work on top of the entries ahead of it. The result counts only once they have all landed, so a failure
 * that one of them caused is never blamed on this work.
 */
async function checkInMergeQueue(
  iteration: IterationContext,
  from: Built,
  queueEntry: MergeQueueEntry,
  ready: Checked | undefined,
): Promise<CheckPhaseResult> {
  for (let change = ready; ; change = undefined) {
    const attempt = await queueEntry.attempt();
    iteration.signal.throwIfAborted();
    try {
      const reusable = change && (attempt.onto ?? change.base) === change.base ? change : undefined;
      if (!reusable) iteration.emit({ type: "phase.started", phase: "check" });
      const result: CheckPhaseResult = reusable
        ? { kind: "checked", change: reusable }
        : await iteration.phases.check(from, false, attempt);
      if (result.kind === "checked") attempt.offer(result.change.commit);
      else attempt.withdraw();
      await attempt.waitForTurn();
      return result;
    } catch (error) {
      if (iteration.signal.aborted || !attempt.invalidated.aborted) throw error;
      iteration.emit({ type: "notice", level: "info", text: "The work ahead of it has changed; checking again." });
    }
  }
}

/** Ends the iteration if the work must wait for a person, or sends the work back to the review if a gate has flaked since. */
function isHeldBack(iteration: IterationContext, from: Built, change: Checked): boolean {
  if (iteration.record().build.accepted !== undefined) return false;
  const held = needsApproval(iteration, from, change);
  if (held) iteration.end(held);
  const needsAnotherReview = !held && iteration.rules().review && unreviewedFlakes(iteration).length > 0;
  if (needsAnotherReview) iteration.emit({ type: "gated" });
  return held !== undefined || needsAnotherReview;
}

/** False if the branch has moved. */
async function tryLanding(
  iteration: IterationContext,
  from: Built,
  change: Checked,
  queueEntry: MergeQueueEntry,
): Promise<boolean> {
  const result = await iteration.phases.land(iteration.record(), change, {
    landing: (local) => iteration.emit({ type: "landing", from: local, commit: change.commit }),
    proposing: (commit) => iteration.emit({ type: "published", commit }),
  });
  if (result.kind === "moved") return false;
  queueEntry.leave(result.kind === "landed" ? change.commit : undefined);
  await applyLandResult(iteration, result, from, change.commit);
  return true;
}

/** The gates that have flaked only with this work, and that no review has been told about. */
function unreviewedFlakes(iteration: IterationContext): string[] {
  const { flaky = {}, flakesReviewed = [] } = iteration.record().attempt;
  return Object.keys(flaky).filter(
    (gate) => !flakesReviewed.includes(gate) && !iteration.phases.isFlakyWithoutTask(gate),
  );
}

function needsApproval(iteration: IterationContext, { work }: Built, { weakening }: Checked): Ending | undefined {
  const held = { outcome: "held", waitsFor: "person" } as const;
  const words = clip(oneLine(work.closing?.words ?? ""), 600);
  if (weakening.length > 0) {
    const { reason, detail } = describeFindings(weakening);
    return { ...held, reason: `it weakens a gate: ${reason}${words && `. The builder says: “${words}”`}`, detail };
  }
  const flaky = iteration.rules().review ? [] : unreviewedFlakes(iteration);
  const reason = `the gate ${flaky.join(", ")} failed on it and then passed, and has never been flaky without it`;
  return flaky.length > 0 ? { ...held, reason } : undefined;
}

async function applyLandResult(
  iteration: IterationContext,
  result: Exclude<LandResult, { kind: "moved" }>,
  { work, remaining }: Built,
  commit: string,
): Promise<void> {
  switch (result.kind) {
    case "landed":
      iteration.end(landed(iteration.branch, commit, remaining));
      return iteration.phases.deleteKeptBranch(work);
    case "proposed":
      iteration.end({
        outcome: "proposed",
        reason: `waits on ${result.location}${result.after ? `, to be merged after ${result.after}` : ""}`,
        commit,
        branch: result.branch,
        remaining,
      });
      return iteration.phases.deleteKeptBranch(work);
    case "added to":
      iteration.emit({ type: "published", commit: result.head });
      if (result.fault) iteration.emit({ type: "faulted", fault: result.fault });
      return;
    case "faulted":
      iteration.emit({ type: "faulted", fault: result.fault });
      return;
    case "blocked": {
      iteration.end(blockedBy(result.entry));
      return;
    }
    case "reworded": {
      iteration.end(REWORDED);
      return;
    }
    case "unlisted": {
      iteration.end(result.issue ? ISSUE_WITHDRAWN : WITHDRAWN);
      return;
    }
    default:
      iteration.end({ outcome: "held", waitsFor: "way", reason: result.reason });
  }
  // Every other task would meet the same, after it had been paid for.
  if (result.kind === "unreachable") throw new Halt(result.reason);
  if (result.kind === "refused")
    throw new UserError(
      `The work is held: ${result.reason}`,
      `${result.remedy ?? `Get the right to push there, or set land: "pr" in ${CONFIG_FILE} if ${iteration.branch} takes only pull requests.`} The next run lands it at no cost.`,
    );
}
