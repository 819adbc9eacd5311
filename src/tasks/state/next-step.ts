import type { RemainingWork } from "../../model/journal/events.ts";
import type { Fault, Question, Work } from "../../model/journal/task-types.ts";
import { untilOwner, untilRequested, type Obstacle } from "./obstacle.ts";
import type { TaskRecord } from "./record.ts";
import { workOf, type Active, type Built, type GatesInSession, type StateOf, type Wait } from "./state.ts";
import { isRepair } from "./task.ts";

/** What the world outside the journal says of a task just now. */
export interface Facts {
  /** The id of the active entry that puts it off-limits. */
  blocker?: string;
  /** False for a backlog task whose open box is gone. */
  listed: boolean;
  /** The branch that keeps its work: a person may have added to it, or deleted it. */
  kept: "untouched" | "changed" | "deleted";
  /** Its owner has changed its text since its last iteration. */
  reworded?: boolean;
  /** A person has asked for it by name. */
  requested?: boolean;
  /** A person has merged the proposal that left some of it to do. */
  merged?: boolean;
  /** Its pull request has ended this occurrence: what that has answered, and whether its box is still to be ticked. */
  pullRequestEnded?: { answers: string[]; tick?: boolean; rest?: RemainingWork };
  /** What else keeps it from starting: a task that comes first, its parts, a pull request, uncommitted files. */
  obstacle?: Obstacle;
}

/** What the config says. */
export interface TaskRules {
  review: boolean;
  attempts: number;
  /** The branch is red for no commit's fault that anyone could show, so its repair gets one attempt. */
  isRepairDoubtful?: boolean;
  revisions: number;
  usdPerTask: number;
}

/** Times that a task may land a commit and stay open, before a person is asked. */
const MAX_PARTIAL_LANDINGS = 3;

/** Faults that go back to the planner or the builder as a revision, within the same attempt. */
const REVISABLE_CAUSES: Fault["cause"][] = ["gates", "review", "claim", "split"];

const OR_REBUILD = "or, to have it built again, change its detail or give it as --task";

export type Step =
  | { do: "plan"; from: StateOf<"new"> }
  | { do: "build"; from: StateOf<"planned"> }
  | { do: "commit"; from: StateOf<"building"> }
  | { do: "check" | "review" | "land"; from: Built }
  | { do: "confirm"; note: string }
  | { do: "tick"; note: string }
  /** The task has had too many partial landings. */
  | { do: "ask about unfinished"; remaining: string[] }
  /** It has used up `limits.usdPerTask`. */
  | { do: "ask about cost"; usd: number }
  | { do: "revise" | "fail"; fault: Fault }
  | { do: "give up"; fault: Fault }
  | { do: "ask"; question: Question; gates?: GatesInSession }
  /** A person has changed the kept branch (adopt) or deleted it (discard). */
  | { do: "adopt" | "discard"; work: Work }
  | { do: "block"; entry: string }
  /** Keep the work, since its item has left the backlog. */
  | { do: "withdraw" }
  /** Its text has changed under way. Keep the work for the next iteration, which plans for the new text. */
  | { do: "replan" }
  | { do: "close"; end: NonNullable<Facts["pullRequestEnded"]> }
  /** The wait is over. Starting an iteration puts the task back in the state that it left. */
  | { do: "resume" }
  | ({ do: "wait" } & Obstacle);

/** What happens to a task next. Every decision about a task is made here, and nothing here has an effect. */
export function nextStep(record: TaskRecord, facts: Facts, rules: TaskRules): Step {
  const { state } = record;
  if (facts.pullRequestEnded) return { do: "close", end: facts.pullRequestEnded };
  switch (state.name) {
    case "landed":
    case "alreadyDone":
    case "closed":
      return { do: "wait", why: "is done", until: { on: "run" } };
    case "waiting":
      return waitingStep(state.wait, record, facts);
    case "proposed":
      if (facts.obstacle) return wait(facts.obstacle);
      if (facts.merged === true || facts.reworded === true || facts.requested === true) return { do: "resume" };
      return wait(
        untilRequested(`was proposed on ${state.branch}, which is gone. Tick its box; ${OR_REBUILD}`, record.task),
      );
    default:
      return (
        finishingStep(state, record, rules) ??
        obstacleStep(state, record, facts) ??
        withinBudget(forwardStep(state, record, rules), record, rules)
      );
  }
}

function wait(obstacle: Obstacle): Step {
  return { do: "wait", ...obstacle };
}

function waitingStep(waiting: Wait, { task }: TaskRecord, facts: Facts): Step {
  const { blocker, listed, kept, reworded, requested, obstacle } = facts;
  if (blocker !== undefined) {
    const isReported = waiting.for === "entry" && waiting.entry === blocker && !requested;
    if (!isReported) return { do: "block", entry: blocker };
    return wait({ why: `off-limits under ${blocker}`, until: { on: "entry", id: blocker } });
  }
  // Changing the task's text, or deleting its branch, is a person's way of asking for another attempt.
  if (waiting.for === "person" && !reworded && kept !== "deleted") {
    const command = `loop land ${waiting.iteration}`;
    return wait(untilOwner(`held: ${waiting.reason}. To accept that: ${command}`, command));
  }
  if (waiting.for === "rewording" && !reworded && !requested)
    return wait(obstacle ?? untilRequested(`was dropped. Remove it; ${OR_REBUILD}`, task));
  if (!listed) return wait(untilRequested("is no longer in the backlog", task));
  return obstacle ? wait(obstacle) : { do: "resume" };
}

/** What is under way or decided is finished first, whatever has changed meanwhile. None of it starts a session. */
function finishingStep(state: Active, { task, round, attempt }: TaskRecord, rules: TaskRules): Step | undefined {
  if (state.name === "building") return { do: "commit", from: state };
  if (state.name === "asking")
    return { do: "ask", question: state.question, ...(state.gates && { gates: state.gates }) };
  if (state.name !== "faulted") return undefined;
  const { fault } = state;
  // A builder that changed nothing for these red gates would change nothing again.
  const isFutile = fault.cause === "gates" && state.work?.unmovedBy === fault.reason;
  const mayRevise = !isFutile && REVISABLE_CAUSES.includes(fault.cause) && attempt.revisions < rules.revisions;
  if (fault.cause === "conflict" || mayRevise) return { do: "revise", fault };
  const attempts = rules.isRepairDoubtful && isRepair(task) ? 1 : rules.attempts;
  return round.failedAttempts + 1 < attempts ? { do: "fail", fault } : { do: "give up", fault };
}

function obstacleStep(state: Active, { build }: TaskRecord, facts: Facts): Step | undefined {
  if (facts.blocker !== undefined) return { do: "block", entry: facts.blocker };
  if (facts.obstacle) return wait(facts.obstacle);
  if (!facts.listed && build.accepted === undefined) return { do: "withdraw" };
  if (facts.reworded) return { do: "replan" };
  const work = workOf(state);
  if (!work || facts.kept === "untouched") return undefined;
  return { do: facts.kept === "changed" ? "adopt" : "discard", work };
}

function withinBudget(step: Step, record: TaskRecord, rules: TaskRules): Step {
  const startsSession = ["plan", "build", "review", "confirm"].includes(step.do) && record.answer === undefined;
  return startsSession && isOverspent(record, rules) ? { do: "ask about cost", usd: record.chargedUsd } : step;
}

/** Claude Code is given its budget in millionths of a dollar. */
function isOverspent({ chargedUsd }: TaskRecord, { usdPerTask }: TaskRules): boolean {
  return chargedUsd > usdPerTask - 1e-5;
}

function forwardStep(state: Active, { task, build, partial }: TaskRecord, rules: TaskRules): Step {
  switch (state.name) {
    case "new":
      return { do: "plan", from: state };
    case "planned":
      return { do: "build", from: state };
    case "built":
      return { do: "check", from: state };
    case "gated":
      return { do: rules.review && build.accepted === undefined ? "review" : "land", from: state };
    case "approved":
      if (state.remaining && partial.landings >= MAX_PARTIAL_LANDINGS)
        return { do: "ask about unfinished", remaining: state.remaining };
      return { do: "land", from: state };
    case "reportedDone":
      return { do: (rules.review || task.verify) && !state.confirmed ? "confirm" : "tick", note: state.note };
    default:
      throw new Error(`No step leads on from "${state.name}".`);
  }
}

/** Can the task get no further without paying for a session? */
export function needsSession({ state }: TaskRecord, { kept, reworded }: Facts, { review }: TaskRules): boolean {
  const { name } = state.name === "waiting" ? state.left : state;
  if (name === "asking") return false;
  if (reworded === true || kept === "deleted") return true;
  const approved = name === "approved" && kept === "untouched";
  return !(approved || (!review && (name === "built" || name === "gated" || name === "approved")));
}
