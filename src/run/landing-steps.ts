import { CONFIG_FILE } from "../config/paths.ts";
import type { Ending } from "../journal/events.ts";
import { describeFindings, type Checked, type Passed } from "../phases/check.ts";
import type { LandResult } from "../phases/land.ts";
import { Halt } from "../session/context.ts";
import type { Built } from "../tasks/state.ts";
import { UserError } from "../text/errors.ts";
import { clip, oneLine } from "../text/text.ts";
import type { Drive, InHand } from "./drive.ts";
import { afterRepair, blockedBy, ISSUE_WITHDRAWN, landed, WITHDRAWN } from "./endings.ts";

/* The steps that stand between built work and the branch. */

const MAX_REBASES = 10;

/** Gives what passed. If nothing did, the task has moved on or the iteration has ended. */
export async function check(it: Drive, from: Built, inHand: InHand): Promise<Passed | undefined> {
  it.emit({ type: "phase.started", phase: "check" });
  const result = await it.phases.check(from, inHand.greenAtStop);
  inHand.greenAtStop = false;
  if (result.kind === "checked" || result.kind === "inspected") {
    const { evidence, proof } = result.change;
    const weighed = { work: from.work.commit, evidence, proof };
    if (JSON.stringify(weighed) !== JSON.stringify(it.record().weighed)) it.emit({ type: "weighed", ...weighed });
    return (inHand.passed = result);
  }
  if (result.kind === "needless") it.end({ outcome: "nothing", reason: result.reason });
  else if (result.fault.cause === "gates" && (await it.phases.branchIsRed(result.base))) it.end(afterRepair(it.branch));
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
  for (let rebases = 0; rebases <= MAX_REBASES; rebases++) {
    it.signal.throwIfAborted();
    const passed = inHand.passed?.kind === "checked" ? inHand.passed : await check(it, from, inHand);
    if (passed?.kind !== "checked") return;
    const { change } = passed;
    const record = it.record();
    const held = record.accepted === undefined ? needsApproval(it, from, change) : undefined;
    if (held) return it.end(held);
    if (it.rules().review && record.accepted === undefined && untoldFlakes(it).length > 0)
      return it.emit({ type: "gated" });
    const result = await it.phases.land(record, change, {
      landing: (local) => it.emit({ type: "landing", from: local, commit: change.commit }),
      proposing: (commit) => it.emit({ type: "published", commit }),
    });
    if (result.kind !== "moved") return conclude(it, result, from, change.commit);
    it.emit({ type: "notice", level: "info", text: `${it.branch} has moved; rebasing and checking again.` });
    inHand.passed = undefined;
  }
  it.end({ outcome: "held", waitsFor: "way", reason: `${it.branch} keeps moving` });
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
      return result.fault && it.emit({ type: "faulted", fault: result.fault });
    case "blocked":
      return it.end(blockedBy(result.entry));
    case "unlisted":
      return it.end(it.record().task.issue === undefined ? WITHDRAWN : ISSUE_WITHDRAWN);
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
