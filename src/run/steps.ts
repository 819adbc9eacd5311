import { CONFIG_FILE } from "../config/paths.ts";
import type { Ending, Event } from "../journal/events.ts";
import type { Plan, Question, Work } from "../journal/values.ts";
import type { BuildNews, BuildResult } from "../phases/build.ts";
import { type Checked, type CheckResult, describeBreaches, type Inspected, type Passed } from "../phases/check.ts";
import type { Stored } from "../phases/commit.ts";
import type { LandResult } from "../phases/land.ts";
import type { PlanResult } from "../phases/plan.ts";
import type { ReviewResult } from "../phases/review.ts";
import { Halt } from "../session/context.ts";
import { type Facts, nextStep, type Rules, type Step } from "../tasks/next-step.ts";
import type { TaskRecord } from "../tasks/records.ts";
import { type Built, planOf, type StateOf, workOf } from "../tasks/state.ts";
import { messageOf, UserError } from "../text/errors.ts";
import { clip, count, oneLine } from "../text/text.ts";
import { blockedBy } from "./record.ts";

/* An iteration: ask `nextStep`, have a phase do it, journal what came of it. Only this file moves a task. */

/** All that an iteration does to the world. iteration.ts has the real ones; the tests of the state machine, made-up ones. */
export interface Phases {
  facts: (record: TaskRecord) => Promise<Facts>;
  /** Is the branch red without this task's work: at this commit, or else at its tip? */
  branchIsRed: (commit?: string) => Promise<boolean>;
  plan: (record: TaskRecord) => Promise<PlanResult>;
  build: (record: TaskRecord, from: StateOf<"planned">, news: BuildNews) => Promise<BuildResult>;
  commit: (from: StateOf<"building">) => Promise<Stored>;
  adopt: (plan: Plan | undefined, work: Work) => Promise<{ work: Work; adopted: string }>;
  /** `greenAtStop` may let it leave the gates for the landing. */
  check: (from: Built, greenAtStop: boolean) => Promise<CheckResult>;
  review: (record: TaskRecord, plan: Plan, change: Inspected) => Promise<ReviewResult>;
  land: (record: TaskRecord, change: Checked, announce: (from: string) => void) => Promise<LandResult>;
  handOver: (question: Question) => Promise<string>;
  /** Deletes a branch whose work is now kept elsewhere. */
  release: (work: Work) => Promise<void>;
  /** Work lands one piece at a time. */
  inTurn: (landing: () => Promise<void>) => Promise<void>;
}

/** An iteration that has started. */
export interface Drive {
  id: string;
  branch: string;
  phases: Phases;
  signal: AbortSignal;
  rules: () => Rules;
  /** The task's record, as of the journal's end. */
  record: () => TaskRecord;
  emit: (event: Event) => void;
  end: (ending: Ending) => void;
  isOpen: () => boolean;
}

/** What holds only while this process has the clones. */
interface InHand {
  greenAtStop: boolean;
  passed?: Passed;
}

const MAX_REBASES = 10;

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
  else it.emit({ type: "unchanged" });
  if (stored.kind === "lost") it.emit({ type: "notice", level: "warning", text: stored.reason });
}

async function take(it: Drive, step: Step, inHand: InHand): Promise<void> {
  switch (step.do) {
    case "plan":
      return plan(it);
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
      return it.phases.inTurn(() => land(it, step.from, inHand));
    case "adopt":
      inHand.passed = undefined;
      return noteWork(it, step.work, await it.phases.adopt(planOf(it.record().state), step.work));
    case "ask":
    case "give up":
      return handOver(it, step);
    default:
      decide(it, step);
  }
}

/** The steps that are no more than a line in the journal. */
function decide(it: Drive, step: Step): void {
  if (step.do === "revise") it.emit({ type: "revised", cause: step.fault.cause });
  else if (step.do === "discard") it.emit({ type: "discarded" });
  else if (step.do === "fail") it.end({ outcome: "failed", reason: step.fault.reason, detail: step.fault.detail });
  else if (step.do === "block") it.end(blockedBy(step.entry));
  else if (step.do === "withdraw") it.end(WITHDRAWN);
  else throw new Error(`An iteration cannot ${step.do}.`);
}

const WITHDRAWN: Ending = { outcome: "held", waitsFor: "item", reason: "it is no longer open in the backlog" };

function afterRepair({ branch }: Drive): Ending {
  return { outcome: "interrupted", reason: `${branch} is red without this work, which waits for the repair` };
}

async function plan(it: Drive): Promise<void> {
  it.emit({ type: "phase.started", phase: "plan" });
  const result = await it.phases.plan(it.record());
  if (result.kind === "planned") it.emit({ type: "planned", plan: result.plan });
  else if (result.kind === "asked") it.emit({ type: "asked", question: result.question });
  else if (result.kind === "faulted") it.emit({ type: "faulted", fault: result.fault });
  else if (result.kind === "blocked") it.end(blockedBy(result.entry));
  else it.end({ outcome: "nothing", reason: result.reason });
}

async function build(it: Drive, from: StateOf<"planned">, inHand: InHand): Promise<void> {
  if (await it.phases.branchIsRed()) return it.end(afterRepair(it));
  it.emit({ type: "phase.started", phase: "build" });
  const result = await it.phases.build(it.record(), from, {
    opened: (editing) => it.emit({ type: "build.opened", ...editing }),
    asked: (question) => it.emit({ type: "asked", question }),
  });
  Object.assign(inHand, { greenAtStop: result.kind === "stopped" && result.green, passed: undefined });
  if (result.kind === "stopped") return;
  await salvage(it);
  if (it.record().state.name !== "asking") it.emit({ type: "faulted", fault: result.fault });
}

async function commit(it: Drive, from: StateOf<"building">): Promise<void> {
  if (from.ended?.how !== "finished") return salvage(it);
  it.emit({ type: "phase.started", phase: "commit" });
  const stored = await it.phases.commit(from);
  if (stored.kind === "stored") return noteWork(it, from.work, stored);
  if (stored.kind === "lost") it.emit({ type: "notice", level: "warning", text: stored.reason });
  const reason = stored.kind === "lost" ? stored.reason : "the build made no change";
  it.emit({ type: "faulted", fault: { cause: "session", reason } });
}

async function noteWork(
  it: Pick<Drive, "emit"> & { phases: Pick<Phases, "release"> },
  before: Work | undefined,
  { work, adopted }: { work: Work; adopted?: string },
): Promise<void> {
  it.emit({ type: "committed", work, adopted });
  if (before && before.branch !== work.branch) await it.phases.release(before);
}

/** Gives what passed. If nothing did, the task has moved on or the iteration has ended. */
async function check(it: Drive, from: Built, inHand: InHand): Promise<Passed | undefined> {
  it.emit({ type: "phase.started", phase: "check" });
  const result = await it.phases.check(from, inHand.greenAtStop);
  inHand.greenAtStop = false;
  if (result.kind === "checked" || result.kind === "inspected") return (inHand.passed = result);
  if (result.kind === "needless") it.end({ outcome: "nothing", reason: result.reason });
  else if (result.fault.cause === "gates" && (await it.phases.branchIsRed(result.base))) it.end(afterRepair(it));
  else {
    const { fault } = result;
    it.emit({ type: "faulted", fault });
    // A new iteration takes it up, so that `limits.iterations` bounds a branch that keeps moving.
    if (fault.cause === "conflict")
      it.end({ outcome: "interrupted", reason: `${fault.reason}; the work goes back to the agent` });
  }
  return undefined;
}

async function review(it: Drive, from: Built, inHand: InHand): Promise<void> {
  const passed = inHand.passed ?? (await check(it, from, inHand));
  if (!passed) return;
  it.emit({ type: "phase.started", phase: "review" });
  const result = await it.phases.review(it.record(), from.plan, passed.change);
  if (result.kind === "reviewed") it.emit({ type: "reviewed", approve: result.approve, reason: result.reason });
  else if (result.kind === "faulted") it.emit({ type: "faulted", fault: result.fault });
  else it.end(blockedBy(result.entry));
}

async function land(it: Drive, from: Built, inHand: InHand): Promise<void> {
  for (let rebases = 0; rebases <= MAX_REBASES; rebases++) {
    it.signal.throwIfAborted();
    const passed = inHand.passed?.kind === "checked" ? inHand.passed : await check(it, from, inHand);
    if (passed?.kind !== "checked") return;
    const { change } = passed;
    const record = it.record();
    if (change.weakening.length > 0 && record.accepted === undefined) {
      const { reason, detail } = describeBreaches(change.weakening);
      return it.end({ outcome: "held", waitsFor: "person", reason: `it weakens a gate: ${reason}`, detail });
    }
    const announce = (local: string): void => it.emit({ type: "landing", from: local, commit: change.commit });
    const result = await it.phases.land(record, change, announce);
    if (result.kind !== "moved") return conclude(it, result, from.work, change.commit);
    it.emit({ type: "notice", level: "info", text: `${it.branch} has moved; rebasing and checking again.` });
    inHand.passed = undefined;
  }
  it.end({ outcome: "held", waitsFor: "way", reason: `${it.branch} keeps moving` });
}

async function conclude(
  it: Drive,
  result: Exclude<LandResult, { kind: "moved" }>,
  work: Work,
  commit: string,
): Promise<void> {
  switch (result.kind) {
    case "landed":
      return it.end({ outcome: "landed", reason: `on ${it.branch}`, commit });
    case "proposed":
      it.end({ outcome: "proposed", reason: `waits on ${result.place}`, commit, branch: result.branch });
      return it.phases.release(work);
    case "blocked":
      return it.end(blockedBy(result.entry));
    case "unlisted":
      return it.end(WITHDRAWN);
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

async function handOver(it: Drive, step: Extract<Step, { do: "ask" | "give up" }>): Promise<void> {
  if (step.do === "ask") {
    const { context, action, check } = step.question;
    const handed = `handed the task to a person${action.trim() ? `, who needs to: ${action}` : ""}`;
    const entry = await it.phases.handOver({ context, action: handed, check });
    return it.end({ outcome: "escalated", reason: `needs a human: ${clip(oneLine(context), 300)}`, entry });
  }
  // This entry has no check, so the task cannot come back by itself.
  const { reason, detail } = step.fault;
  const { attempts, state } = it.record();
  const work = workOf(state);
  const entry = await it.phases.handOver({
    context: `${count(attempts + 1, "attempt")} failed. The last: ${reason}`,
    action: `stopped trying; \`loop logs ${it.id}\` tells the story${work ? `, and the work is on ${work.branch}` : ""}`,
  });
  it.end({ outcome: "escalated", failed: true, reason, detail, entry });
}
