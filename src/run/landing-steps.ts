import { CONFIG_FILE } from "../config/paths.ts";
import type { Ending } from "../journal/events.ts";
import { describeFindings, type Checked, type CheckResult, type Passed } from "../phases/check.ts";
import type { LandResult } from "../phases/land.ts";
import { Halt } from "../session/context.ts";
import type { Built } from "../tasks/state.ts";
import { UserError } from "../text/errors.ts";
import { clip, oneLine } from "../text/text.ts";
import type { Drive, InHand } from "./drive.ts";
import { afterRepair, blockedBy, ISSUE_WITHDRAWN, landed, WITHDRAWN } from "./endings.ts";
import type { Place } from "./line.ts";

/* The steps that stand between built work and the branch. */

const MAX_REBASES = 10;

/** Gives what passed. If nothing did, the task has moved on or the iteration has ended. */
export async function check(it: Drive, from: Built, inHand: InHand): Promise<Passed | undefined> {
  it.emit({ type: "phase.started", phase: "check" });
  const result = await it.phases.check(from, inHand.greenAtStop);
  inHand.greenAtStop = false;
  return (inHand.passed = await heed(it, from, result));
}

async function heed(it: Drive, from: Built, result: CheckResult): Promise<Passed | undefined> {
  if (result.kind === "checked" || result.kind === "inspected") {
    const { evidence, proof } = result.change;
    const weighed = { work: from.work.commit, evidence, proof };
    const known = it.record().weighed ?? { ...weighed, evidence: {} };
    if (JSON.stringify(weighed) !== JSON.stringify(known)) it.emit({ type: "weighed", ...weighed });
    return result;
  }
  if (result.kind === "needless") {
    // Only its own gate can say that such a task is done.
    if (it.record().task.verify) it.emit({ type: "claimed", note: result.reason });
    else it.end({ outcome: "nothing", reason: result.reason });
  } else if (result.fault.cause === "gates" && (await it.phases.branchIsRed(result.base)))
    it.end(afterRepair(it.branch));
  else {
    const { fault } = result;
    it.emit({ type: "faulted", fault });
    // A new iteration takes it up, so that `limits.iterations` bounds a branch that keeps moving.
    if (fault.cause === "conflict")
      it.end({ outcome: "interrupted", reason: `${fault.reason}; the work goes back to the agent` });
  }
  return undefined;
}

export async function land(it: Drive, from: Built, inHand: InHand): Promise<void> {
  let ready = inHand.passed?.kind === "checked" ? inHand.passed.change : undefined;
  if (ready && isHeldBack(it, from, ready)) return;
  const place = it.phases.joinLine();
  try {
    for (let rebases = 0; rebases <= MAX_REBASES; rebases++, ready = undefined) {
      const result = await checkInLine(it, from, place, ready);
      if (result.kind !== "checked") place.leave();
      const passed = (inHand.passed = await heed(it, from, result));
      if (passed?.kind !== "checked" || isHeldBack(it, from, passed.change)) return;
      if (await it.phases.undisturbed(() => tryLanding(it, from, passed.change, place))) return;
      it.emit({ type: "notice", level: "info", text: `${it.branch} has moved; rebasing and checking again.` });
    }
    it.end({ outcome: "held", waitsFor: "way", reason: `${it.branch} keeps moving` });
  } finally {
    place.leave();
  }
}

/** Gives the result of a check on what has landed by then: until all ahead of it have, nothing is held against the work. */
async function checkInLine(it: Drive, from: Built, place: Place, ready: Checked | undefined): Promise<CheckResult> {
  for (let change = ready; ; change = undefined) {
    const attempt = await place.attempt();
    it.signal.throwIfAborted();
    try {
      const fits = change && (attempt.onto ?? change.base) === change.base ? change : undefined;
      if (!fits) it.emit({ type: "phase.started", phase: "check" });
      const result: CheckResult = fits
        ? { kind: "checked", change: fits }
        : await it.phases.check(from, false, attempt);
      if (result.kind === "checked") attempt.offer(result.change.commit);
      else attempt.withdraw();
      await attempt.turn();
      return result;
    } catch (error) {
      if (it.signal.aborted || !attempt.overtaken.aborted) throw error;
      it.emit({ type: "notice", level: "info", text: "The work ahead of it has changed; checking again." });
    }
  }
}

/** Ends the iteration if the work must wait for a person, and sends it back to the review if that has more to hear. */
function isHeldBack(it: Drive, from: Built, change: Checked): boolean {
  if (it.record().accepted !== undefined) return false;
  const held = needsApproval(it, from, change);
  if (held) it.end(held);
  const hasNews = !held && it.rules().review && untoldFlakes(it).length > 0;
  if (hasNews) it.emit({ type: "gated" });
  return held !== undefined || hasNews;
}

/** False if the branch has moved. */
async function tryLanding(it: Drive, from: Built, change: Checked, place: Place): Promise<boolean> {
  const result = await it.phases.land(it.record(), change, {
    landing: (local) => it.emit({ type: "landing", from: local, commit: change.commit }),
    proposing: (commit) => it.emit({ type: "published", commit }),
  });
  if (result.kind === "moved") return false;
  place.leave(result.kind === "landed" ? change.commit : undefined);
  await conclude(it, result, from, change.commit);
  return true;
}

/** The gates that have flaked only with this work, and of which no review has heard. */
function untoldFlakes(it: Drive): string[] {
  const { flaky = {}, flakesTold = [] } = it.record();
  return Object.keys(flaky).filter((gate) => !flakesTold.includes(gate) && !it.phases.flakesAnyway(gate));
}

function needsApproval(it: Drive, { work }: Built, { weakening }: Checked): Ending | undefined {
  const held = { outcome: "held", waitsFor: "person" } as const;
  const words = clip(oneLine(work.closing?.words ?? ""), 600);
  if (weakening.length > 0) {
    const { reason, detail } = describeFindings(weakening);
    return { ...held, reason: `it weakens a gate: ${reason}${words && `. The builder says: “${words}”`}`, detail };
  }
  const flaky = it.rules().review ? [] : untoldFlakes(it);
  const reason = `the gate ${flaky.join(", ")} failed on it and then passed, and has never been flaky without it`;
  return flaky.length > 0 ? { ...held, reason } : undefined;
}

async function conclude(
  it: Drive,
  result: Exclude<LandResult, { kind: "moved" }>,
  { work, remaining }: Built,
  commit: string,
): Promise<void> {
  switch (result.kind) {
    case "landed":
      it.end(landed(it.branch, commit, remaining));
      return it.phases.release(work);
    case "proposed":
      it.end({ outcome: "proposed", reason: `waits on ${result.place}`, commit, branch: result.branch, remaining });
      return it.phases.release(work);
    case "added to":
      it.emit({ type: "published", commit: result.head });
      if (result.fault) it.emit({ type: "faulted", fault: result.fault });
      return;
    case "blocked": {
      it.end(blockedBy(result.entry));
      return;
    }
    case "unlisted": {
      it.end(result.issue ? ISSUE_WITHDRAWN : WITHDRAWN);
      return;
    }
    default:
      it.end({ outcome: "held", waitsFor: "way", reason: result.reason });
  }
  // Every other task would meet the same, after it had been paid for.
  if (result.kind === "unreachable") throw new Halt(result.reason);
  if (result.kind === "refused")
    throw new UserError(
      `The work is held: ${result.reason}`,
      `Get the right to push there, or set land: "pr" in ${CONFIG_FILE} if ${it.branch} takes only pull requests. The next run lands it at no cost.`,
    );
}
