import type { Fault, Work } from "../journal/values.ts";
import type { ReviewResult } from "../phases/review.ts";
import { nextStep, type Step } from "../tasks/next-step.ts";
import { workOf, type Built, type StateOf } from "../tasks/state.ts";
import { messageOf } from "../text/errors.ts";
import { clip, count, oneLine } from "../text/text.ts";
import type { Drive, InHand, Phases } from "./drive.ts";
import { afterRepair, alreadyDone, blockedBy, overspent, splitInto, stillUnfinished, WITHDRAWN } from "./endings.ts";
import { check, land } from "./landing-steps.ts";

/* An iteration: ask `nextStep`, have a phase do it, journal what came of it. Only steps move a task. */

const FINISH = "See that the work in the folder does all of the task, and finish it if not";

/** Takes steps until the iteration has an outcome. Throws what must stop the run, with the work kept. */
export async function drive(it: Drive): Promise<void> {
  const inHand: InHand = { greenAtStop: false };
  try {
    while (it.isOpen()) {
      const record = it.record();
      await take(it, nextStep(record, await it.phases.facts(record), it.rules()), inHand);
    }
  } catch (error) {
    if (!it.isOpen()) throw error;
    await salvage(it);
    it.end({ outcome: "interrupted", reason: messageOf(error).split("\n")[0] ?? "" });
    throw error;
  }
}

/** Commits the edits of a build that was cut short. */
export async function salvage(
  it: Pick<Drive, "record" | "emit"> & { phases: Pick<Phases, "commit" | "release"> },
): Promise<void> {
  const { state } = it.record();
  if (state.name !== "building") return;
  const stored = await it.phases.commit(state);
  if (stored.kind === "stored") await noteWork(it, state.work, stored);
  else if (stored.kind === "claimed") it.emit({ type: "claimed", note: stored.note });
  else it.emit({ type: "unchanged" });
  if (stored.kind === "lost") it.emit({ type: "notice", level: "warning", text: stored.reason });
}

async function take(it: Drive, step: Step, inHand: InHand): Promise<void> {
  switch (step.do) {
    case "plan":
      return plan(it, step.from);
    case "build":
      return build(it, step.from, inHand);
    case "commit":
      return commit(it, step.from);
    case "check":
      if (await check(it, step.from, inHand)) it.emit({ type: "gated" });
      return;
    case "review":
      return review(it, step.from, inHand);
    case "land":
      return land(it, step.from, inHand);
    case "adopt":
      inHand.passed = undefined;
      return noteWork(it, step.work, await it.phases.adopt(step.work));
    case "confirm":
      it.emit({ type: "phase.started", phase: "review" });
      {
        noteVerdict(it, await it.phases.confirm(it.record(), step.note));
        return;
      }
    case "ask":
    case "give up":
      return handOver(it, step);
    default:
      decide(it, step);
  }
}

/** The steps that are no more than a line in the journal. */
function decide(it: Drive, step: Step): void {
  if (step.do === "revise") it.emit({ type: "revised", cause: step.fault.cause, reason: step.fault.reason });
  else if (step.do === "discard") it.emit({ type: "discarded" });
  else if (step.do === "fail") it.end({ outcome: "failed", reason: step.fault.reason, detail: step.fault.detail });
  else if (step.do === "tick") it.end({ outcome: "nothing", reason: alreadyDone(step.note) });
  else if (step.do === "stop slicing") it.emit({ type: "asked", question: stillUnfinished(step.remaining) });
  else if (step.do === "stop paying")
    it.emit({ type: "asked", question: overspent(step.usd, it.rules().usdPerTask), overspent: true });
  else if (step.do === "block") it.end(blockedBy(step.entry));
  else if (step.do === "withdraw") it.end(WITHDRAWN);
  else throw new Error(`An iteration cannot ${step.do}.`);
}

async function plan(it: Drive, from: StateOf<"new">): Promise<void> {
  it.emit({ type: "phase.started", phase: "plan" });
  const result = await it.phases.plan(it.record(), from);
  if (result.kind === "planned") it.emit({ type: "planned", plan: result.plan });
  else if (result.kind === "split") it.end((await it.phases.split(result.parts)) ? splitInto(result.parts) : WITHDRAWN);
  else if (result.kind === "asked") it.emit({ type: "asked", question: result.question });
  else if (result.kind === "faulted") noteFault(it, result.fault);
  else if (result.kind === "blocked") it.end(blockedBy(result.entry));
  // What the planner saw done may be the work in the folder, which has yet to land.
  else if (from.work) it.emit({ type: "planned", plan: { steps: [FINISH], acceptance: [], note: result.note } });
  else it.emit({ type: "claimed", note: result.note });
}

async function build(it: Drive, from: StateOf<"planned">, inHand: InHand): Promise<void> {
  if (await it.phases.branchIsRed()) {
    it.end(afterRepair(it.branch));
    return;
  }
  it.emit({ type: "phase.started", phase: "build" });
  const result = await it.phases.build(it.record(), from, {
    opened: (editing) => it.emit({ type: "build.opened", ...editing }),
    asked: (question) => it.emit({ type: "asked", question }),
  });
  Object.assign(inHand, { greenAtStop: result.kind === "stopped" && result.green, passed: undefined });
  if (result.kind === "stopped") return;
  await salvage(it);
  if (it.record().state.name !== "asking") noteFault(it, result.fault);
}

async function commit(it: Drive, from: StateOf<"building">): Promise<void> {
  if (from.ended?.how !== "finished") return salvage(it);
  it.emit({ type: "phase.started", phase: "commit" });
  const stored = await it.phases.commit(from);
  if (stored.kind === "stored") return noteWork(it, from.work, stored);
  if (stored.kind === "claimed") {
    it.emit({ type: "claimed", note: stored.note });
    return;
  }
  if (stored.kind === "lost") it.emit({ type: "notice", level: "warning", text: stored.reason });
  const reason = stored.kind === "lost" ? stored.reason : "the build made no change";
  it.emit({ type: "faulted", fault: { cause: "session", reason } });
}

/** A session that its task's budget has cut short says nothing against the work. The next step hands the task over. */
function noteFault(it: Drive, fault: Fault): void {
  if (fault.cause !== "budget") it.emit({ type: "faulted", fault });
}

async function noteWork(
  it: Pick<Drive, "emit"> & { phases: Pick<Phases, "release"> },
  before: Work | undefined,
  { work, adopted }: { work: Work; adopted?: string },
): Promise<void> {
  it.emit({ type: "committed", work, adopted });
  if (before && before.branch !== work.branch) await it.phases.release(before);
}

async function review(it: Drive, from: Built, inHand: InHand): Promise<void> {
  const passed = inHand.passed ?? (await check(it, from, inHand));
  if (!passed) return;
  it.emit({ type: "phase.started", phase: "review" });
  const result = await it.phases.review(it.record(), from, passed.change);
  // The commit that was checked says whether the task is finished, so another may have to be made.
  if (result.kind === "reviewed" && (result.remaining ?? from.remaining)) inHand.passed = undefined;
  noteVerdict(it, result);
  const { unverified } = passed.change;
  if (unverified && result.kind === "reviewed" && result.approve && !result.remaining) noteFault(it, unverified);
}

function noteVerdict(it: Drive, result: ReviewResult): void {
  if (result.kind === "reviewed")
    it.emit({ type: "reviewed", approve: result.approve, reason: result.reason, remaining: result.remaining });
  else if (result.kind === "faulted") noteFault(it, result.fault);
  else it.end(blockedBy(result.entry));
}

async function handOver(it: Drive, step: Extract<Step, { do: "ask" | "give up" }>): Promise<void> {
  if (step.do === "ask") {
    const { context, action, check } = step.question;
    const handed = `handed the task to a person${action.trim() ? `, who needs to: ${action}` : ""}`;
    const entry = await it.phases.handOver({ context, action: handed, check });
    it.end({ outcome: "escalated", reason: `needs a human: ${clip(oneLine(context), 300)}`, ...entry });
    return;
  }
  // This entry has no check, so the task cannot come back by itself.
  const { reason, detail } = step.fault;
  const { attempts, state } = it.record();
  const work = workOf(state);
  const entry = await it.phases.handOver({
    context: `${count(attempts + 1, "attempt")} failed. The last: ${reason}`,
    action: `stopped trying; \`loop logs ${it.id}\` tells the story${work ? `, and the work is on ${work.branch}` : ""}`,
  });
  it.end({ outcome: "escalated", failed: true, reason, detail, ...entry });
}
