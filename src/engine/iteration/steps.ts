import type { Fault, Work } from "../../model/journal/task-types.ts";
import { whetherStillWanted } from "../phases/plan/answer.ts";
import type { ReviewResult } from "../phases/review/review.ts";
import { splitAtPlannersNote } from "../../tasks/sources/planners-note.ts";
import { nextStep, type Step } from "../../tasks/state/next-step.ts";
import { gatesInSession, workOf, type Built, type StateOf } from "../../tasks/state/state.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { clip, count, fenced, oneLine } from "../../lib/text/text.ts";
import { SetupFailure } from "../../verify/gates/require-clone.ts";
import { excusesQuestion, excusesSession, excusesSetup, waitsBeforeBuild } from "./blame-steps.ts";
import type { IterationContext, CheckMemory, Phases } from "./context.ts";
import {
  describeAlreadyDone,
  blockedBy,
  notWorthDoing,
  overspent,
  splitInto,
  stillUnfinished,
  WITHDRAWN,
  REWORDED,
} from "./endings.ts";
import { checkStep, landStep } from "./landing-steps.ts";

/* An iteration: ask `nextStep` what to do, have a phase do it, and journal the result. Only steps change a task's state. */

const FINISH_EXISTING_WORK = "See that the work in the folder does all of the task, and finish it if not";

/** Takes steps until the iteration has an outcome. Throws what must stop the run, with the work kept. */
export async function runSteps(iteration: IterationContext): Promise<void> {
  const checkMemory: CheckMemory = { greenAtStop: false };
  try {
    await stepsPastFailedSetup(iteration, checkMemory);
  } catch (error) {
    if (!iteration.isOpen()) throw error;
    await commitUnfinishedBuild(iteration);
    iteration.end({ outcome: "interrupted", reason: messageOf(error).split("\n")[0] ?? "" });
    throw error;
  }
}

/** Where `setup` fails for a phase and then passes in the experiment, the phase is tried once more. */
async function stepsPastFailedSetup(iteration: IterationContext, checkMemory: CheckMemory): Promise<void> {
  for (let hasJustFailed = false; iteration.isOpen();) {
    const record = iteration.record();
    const step = nextStep(record, await iteration.phases.facts(record), iteration.rules());
    try {
      await runStep(iteration, step, checkMemory);
      hasJustFailed = false;
    } catch (error) {
      if (!(error instanceof SetupFailure) || hasJustFailed) throw error;
      await excusesSetup(iteration);
      checkMemory.passed = undefined;
      hasJustFailed = true;
    }
  }
}

/** Commits the edits of a build that was cut short. */
export async function commitUnfinishedBuild(
  iteration: Pick<IterationContext, "record" | "emit"> & { phases: Pick<Phases, "commit" | "deleteKeptBranch"> },
): Promise<void> {
  const { state } = iteration.record();
  if (state.name !== "building") return;
  const stored = await iteration.phases.commit(state);
  if (stored.kind === "stored") await recordWork(iteration, state.work, stored);
  else if (stored.kind === "reportedDone") iteration.emit({ type: "claimed", note: stored.note });
  else iteration.emit({ type: "unchanged" });
  if (stored.kind === "lost") iteration.emit({ type: "notice", level: "warning", text: stored.reason });
}

async function runStep(iteration: IterationContext, step: Step, checkMemory: CheckMemory): Promise<void> {
  switch (step.do) {
    case "plan":
      return plan(iteration, step.from);
    case "build":
      return build(iteration, step.from, checkMemory);
    case "commit":
      return commit(iteration, step.from);
    case "check":
      if (await checkStep(iteration, step.from, checkMemory)) iteration.emit({ type: "gated" });
      return;
    case "review":
      return review(iteration, step.from, checkMemory);
    case "land":
      return landStep(iteration, step.from, checkMemory);
    case "adopt":
      checkMemory.passed = undefined;
      return recordWork(iteration, step.work, await iteration.phases.adopt(step.work));
    case "confirm":
      iteration.emit({ type: "phase.started", phase: "review" });
      recordVerdict(iteration, await iteration.phases.confirm(iteration.record(), step.note));
      return;
    case "ask":
    case "give up":
      return escalateStep(iteration, step);
    default:
      recordDecision(iteration, step);
  }
}

/** The steps that are no more than a line in the journal. */
function recordDecision(iteration: IterationContext, step: Step): void {
  if (step.do === "revise") iteration.emit({ type: "revised", cause: step.fault.cause, reason: step.fault.reason });
  else if (step.do === "discard") iteration.emit({ type: "discarded" });
  else if (step.do === "fail")
    iteration.end({ outcome: "failed", reason: step.fault.reason, detail: step.fault.detail });
  else if (step.do === "tick") iteration.end({ outcome: "nothing", reason: describeAlreadyDone(step.note) });
  else if (step.do === "ask about unfinished")
    iteration.emit({ type: "asked", question: stillUnfinished(step.remaining) });
  else if (step.do === "ask about cost")
    iteration.emit({ type: "asked", question: overspent(step.usd, iteration.rules().usdPerTask), overspent: true });
  else if (step.do === "block") iteration.end(blockedBy(step.entry));
  else if (step.do === "replan") iteration.end(REWORDED);
  else if (step.do === "withdraw") iteration.end(WITHDRAWN);
  else if (step.do === "wait") iteration.end({ outcome: "interrupted", reason: step.why });
  else throw new Error(`An iteration cannot ${step.do}.`);
}

async function plan(iteration: IterationContext, from: StateOf<"new">): Promise<void> {
  iteration.emit({ type: "phase.started", phase: "plan" });
  const result = await iteration.phases.plan(iteration.record(), from);
  if (result.kind === "planned") iteration.emit({ type: "planned", plan: result.plan });
  else if (result.kind === "split")
    iteration.end((await iteration.phases.split(result.parts)) ? splitInto(result.parts) : WITHDRAWN);
  else if (result.kind === "asked") iteration.emit({ type: "asked", question: result.question });
  else if (result.kind === "faulted") recordFault(iteration, result.fault);
  else if (result.kind === "blocked") iteration.end(blockedBy(result.entry, result.why));
  else if (result.kind === "notWorthDoing") declineIdea(iteration, result.why);
  // What the planner saw done may be the work in the folder, which has yet to land.
  else if (from.work)
    iteration.emit({ type: "planned", plan: { steps: [FINISH_EXISTING_WORK], acceptance: [], note: result.note } });
  else iteration.emit({ type: "claimed", note: result.note });
}

/** Once its owner has seen work for an idea, the idea is theirs to give up. */
function declineIdea(iteration: IterationContext, why: string): void {
  const { ownersWords, proposal } = iteration.record();
  if (ownersWords ?? proposal.offered) iteration.emit({ type: "asked", question: whetherStillWanted(why) });
  else iteration.end(notWorthDoing(why));
}

async function build(iteration: IterationContext, from: StateOf<"planned">, checkMemory: CheckMemory): Promise<void> {
  if (await waitsBeforeBuild(iteration, from)) return;
  iteration.emit({ type: "phase.started", phase: "build" });
  const result = await iteration.phases.build(iteration.record(), from, {
    opened: (editing) => iteration.emit({ type: "build.opened", ...editing }),
    asked: (question) => iteration.emit({ type: "asked", question }),
  });
  checkMemory.greenAtStop = result.kind === "stopped" && result.green;
  checkMemory.passed = undefined;
  if (result.kind === "stopped") return;
  const gates = gatesInSession(iteration.record().state);
  await commitUnfinishedBuild(iteration);
  if (iteration.record().state.name === "asking" || result.fault.cause === "budget") return;
  if (!(await excusesSession(iteration, gates))) recordFault(iteration, result.fault);
}

async function commit(iteration: IterationContext, from: StateOf<"building">): Promise<void> {
  if (from.ended?.how !== "finished") return commitUnfinishedBuild(iteration);
  iteration.emit({ type: "phase.started", phase: "commit" });
  const stored = await iteration.phases.commit(from);
  if (stored.kind === "stored") return recordWork(iteration, from.work, stored);
  if (stored.kind === "reportedDone") {
    iteration.emit({ type: "claimed", note: stored.note });
    return;
  }
  if (stored.kind === "lost") iteration.emit({ type: "notice", level: "warning", text: stored.reason });
  else if (await excusesSession(iteration, gatesInSession(from))) return;
  const reason = stored.kind === "lost" ? stored.reason : "the build made no change";
  const detail = from.report?.words ? `The builder said:\n${fenced(from.report.words)}` : undefined;
  iteration.emit({ type: "faulted", fault: { cause: "session", reason, detail } });
}

/** Running out of the task's budget is no fault of the work, so it is not journalled. The next step escalates the task. */
function recordFault(iteration: IterationContext, fault: Fault): void {
  if (fault.cause !== "budget") iteration.emit({ type: "faulted", fault });
}

async function recordWork(
  iteration: Pick<IterationContext, "emit"> & { phases: Pick<Phases, "deleteKeptBranch"> },
  before: Work | undefined,
  { work, adopted }: { work: Work; adopted?: string },
): Promise<void> {
  iteration.emit({ type: "committed", work, adopted });
  if (before && before.branch !== work.branch) await iteration.phases.deleteKeptBranch(before);
}

async function review(iteration: IterationContext, from: Built, checkMemory: CheckMemory): Promise<void> {
  const passed = checkMemory.passed ?? (await checkStep(iteration, from, checkMemory));
  if (!passed) return;
  iteration.emit({ type: "phase.started", phase: "review" });
  const result = await iteration.phases.review(iteration.record(), from, passed.change);
  // The commit that was checked says whether the task is finished, so another may have to be made.
  if (result.kind === "reviewed" && (result.remaining ?? from.remaining)) checkMemory.passed = undefined;
  recordVerdict(iteration, result);
  const { unverified } = passed.change;
  if (unverified && result.kind === "reviewed" && result.approve && !result.remaining)
    recordFault(iteration, unverified);
}

function recordVerdict(iteration: IterationContext, result: ReviewResult): void {
  if (result.kind === "reviewed")
    iteration.emit({ type: "reviewed", approve: result.approve, reason: result.reason, remaining: result.remaining });
  else if (result.kind === "faulted") recordFault(iteration, result.fault);
  else iteration.end(blockedBy(result.entry, result.why));
}

async function escalateStep(
  iteration: IterationContext,
  step: Extract<Step, { do: "ask" | "give up" }>,
): Promise<void> {
  if (step.do === "ask") {
    if (step.gates && (await excusesQuestion(iteration, step.gates))) return;
    const { context, action, check } = step.question;
    const logged = `handed the task to a person${action.trim() ? `, who needs to: ${action}` : ""}`;
    const entry = await iteration.phases.escalate({ context, action: logged, check });
    const gist = clip(oneLine(splitAtPlannersNote(context).own), 300);
    iteration.end({ outcome: "escalated", reason: `needs a human: ${gist}`, ...entry });
    return;
  }
  // This entry has no check, so the task cannot come back by itself.
  const { reason, detail } = step.fault;
  const { round, state } = iteration.record();
  const work = workOf(state);
  const entry = await iteration.phases.escalate({
    context: `${count(round.failedAttempts + 1, "attempt")} failed. The last: ${reason}`,
    action: `stopped trying; \`loop logs ${iteration.id}\` tells the story${work ? `, and the work is on ${work.branch}` : ""}`,
  });
  iteration.end({ outcome: "escalated", failed: true, reason, detail, ...entry });
}
