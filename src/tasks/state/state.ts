import type { EventOf, RecordedEvent } from "../../model/journal/events.ts";
import type {
  ClosingMessage,
  Conversation,
  BuildInProgress,
  Fault,
  Plan,
  Question,
  Work,
} from "../../model/journal/task-types.ts";
import { clip, oneLine } from "../../lib/text/text.ts";

/* The states of a task, and how events move it between them. docs/architecture.md has the diagram. */

/** `work` is from before its text changed, or before it was escalated. `fault` is for the planner. */
interface New {
  name: "new";
  work?: Work;
  fault?: Fault;
}

/** `work` is to be carried on, and `fault` is what must be fixed in it. */
interface Planned {
  name: "planned";
  plan: Plan;
  work?: Work;
  fault?: Fault;
}

/** What a build's hooks have seen of the gates. */
export interface GatesInSession {
  /** Those that were red when they last ran. */
  red: string[];
  hasTriedToStop: boolean;
}

interface Building extends Omit<Planned, "name"> {
  name: "building";
  editing: BuildInProgress;
  report?: ClosingMessage;
  gates?: GatesInSession;
  /** How the session ended, unless it was cut short. */
  ended?: { how: "finished"; closing?: string; conversation?: Conversation } | { how: "asked"; question: Question };
}

export interface Built {
  name: "built" | "gated" | "approved";
  plan: Plan;
  work: Work;
  /** What the last review that approved it found still to do. */
  remaining?: string[];
}

/** The states that a step can be taken from. */
export type Active =
  | New
  | Planned
  | Building
  | Built
  | { name: "faulted"; fault: Fault; plan?: Plan; work?: Work }
  /** The planner or the builder says that there is nothing to do. `confirmed` once the review agrees. */
  | { name: "reportedDone"; note: string; confirmed?: true }
  /** The task is about to be escalated. `left` is the state that it returns to. `gates` is there if the builder asks. */
  | { name: "asking"; question: Question; left: New | Planned | Built; gates?: GatesInSession };

export type Wait =
  | { for: "entry"; entry: string }
  | { for: "parts" }
  /** Its work was dropped, and it is not built again until its text changes. */
  | { for: "rewording" }
  /** `iteration` is the one that held the work. */
  | { for: "person" | "landingBlocked" | "item"; reason: string; iteration: string };

export type TaskState =
  | Active
  | { name: "waiting"; wait: Wait; left: Active }
  | { name: "proposed"; branch: string; reason: string; was?: Built }
  | { name: "landed"; commit: string }
  /** It was found done, and there is no commit. */
  | { name: "alreadyDone" }
  /** This occurrence is over. `done`: it was finished. */
  | { name: "closed"; commit?: string; done?: true };

export type StateOf<Name extends TaskState["name"]> = Extract<TaskState, { name: Name }>;

export const NEW: New = { name: "new" };

export function gatesInSession(state: TaskState): GatesInSession {
  return ("gates" in state ? state.gates : undefined) ?? { red: [], hasTriedToStop: false };
}

export function isOver({ name }: TaskState): boolean {
  return name === "landed" || name === "alreadyDone" || name === "closed";
}

export function isBuilt(state: TaskState): state is Built {
  return state.name === "built" || state.name === "gated" || state.name === "approved";
}

/** Why finished work is held, if it is. */
export function holdOf(state: TaskState): Extract<Wait, { reason: string }> | undefined {
  return state.name === "waiting" && "reason" in state.wait ? state.wait : undefined;
}

/** Has its owner dropped its work, or closed its pull request? */
export function isDropped(state: TaskState): boolean {
  return state.name === "waiting" && state.wait.for === "rewording";
}

export function awaitedEntry(state: TaskState): string | undefined {
  return state.name === "waiting" && state.wait.for === "entry" ? state.wait.entry : undefined;
}

export function workOf(state: TaskState): Work | undefined {
  if ("left" in state) return workOf(state.left);
  return "work" in state ? state.work : undefined;
}

/** The same state with other work, if it has any. */
export function withWork<State extends TaskState>(state: State, work: Work): State {
  if ("left" in state) return { ...state, left: withWork(state.left, work) };
  return "work" in state ? { ...state, work } : state;
}

export function planOf(state: TaskState): Plan | undefined {
  if ("left" in state) return planOf(state.left);
  return "plan" in state ? state.plan : undefined;
}

/** The state that an iteration begins in. A task whose text has changed needs a new plan, but its work is a start. */
export function stateOnResume(state: TaskState, reworded: boolean): Active {
  if (reworded) return { name: "new", work: workOf(state) };
  switch (state.name) {
    case "waiting":
      return state.left;
    case "building":
      return afterBuild(state, state.work);
    case "proposed":
    case "landed":
    case "alreadyDone":
    case "closed":
      return NEW;
    default:
      return state;
  }
}

/** The state after an event of the task's iteration. */
export function transition(state: Active, event: RecordedEvent): TaskState {
  const plan = planOf(state);
  const work = workOf(state);
  switch (event.type) {
    case "planned":
      return { name: "planned", plan: event.plan, work };
    case "build.opened": {
      const { dir, base, litter } = event;
      const fault = state.name === "planned" ? state.fault : undefined;
      if (!plan) return state;
      // The build goes on in the planner's conversation, so no later build can start from it.
      return {
        name: "building",
        plan: { ...plan, conversation: undefined },
        work,
        fault,
        editing: { dir, base, litter },
      };
    }
    case "reported":
      return state.name === "building" ? { ...state, report: event.report } : state;
    case "session.ended":
      return state.name === "building" && event.finished
        ? { ended: { how: "finished", closing: event.closing, conversation: event.conversation }, ...state }
        : state;
    case "asked":
      return state.name === "building"
        ? { ...state, ended: { how: "asked", question: event.question } }
        : {
            name: "asking",
            question: event.question,
            left: state.name === "planned" || isBuilt(state) ? state : { name: "new", work },
          };
    case "gate.ended":
    case "hook.refused":
      return state.name === "building" ? { ...state, gates: afterHook(gatesInSession(state), event) } : state;
    case "question.withdrawn":
      if (state.name !== "asking") return state;
      return event.finished && plan && work ? { name: "built", plan, work: { ...work, complete: true } } : state.left;
    case "committed":
      return afterCommit(state, event);
    case "unchanged":
      return state.name === "building" ? afterBuild(state, state.work) : state;
    case "discarded":
      return plan ? { name: "planned", plan } : NEW;
    case "gated":
      return plan && work
        ? { name: "gated", plan, work, remaining: isBuilt(state) ? state.remaining : undefined }
        : state;
    case "claimed":
      return { name: "reportedDone", note: event.note };
    case "reviewed":
      if (state.name === "reportedDone")
        return event.approve
          ? { ...state, confirmed: true }
          : { name: "faulted", fault: refusalFault("claim", event.reason) };
      if (!event.approve) return { name: "faulted", fault: refusalFault("review", event.reason), plan, work };
      return plan && work ? { name: "approved", plan, work, remaining: event.remaining } : state;
    case "faulted":
      return { name: "faulted", fault: event.fault, plan, work };
    case "revised":
      return state.name === "faulted" ? sendBackWith(state.fault, plan, work) : state;
    case "iteration.ended":
      return afterIteration(state.name === "building" ? afterBuild(state, work) : state, event);
    default:
      return state;
  }
}

/** Where a fault sends a task: to the builder, or to the planner if there is no plan. */
export function sendBackWith(fault: Fault, plan: Plan | undefined, work: Work | undefined): Active {
  return plan ? { name: "planned", plan, work, fault } : { name: "new", work, fault };
}

function refusalFault(cause: "review" | "claim", reason: string): Fault {
  const what = cause === "review" ? "refused" : "found it not done";
  return { cause, reason: `the review ${what}: ${clip(oneLine(reason), 300)}`, detail: reason };
}

/** The state after a build that gave no finished work. */
function afterBuild(state: Building, work: Work | undefined): Active {
  const { plan, fault, ended } = state;
  const left: Planned = { name: "planned", plan, work, fault };
  return ended?.how === "asked"
    ? { name: "asking", question: ended.question, left, gates: gatesInSession(state) }
    : left;
}

function afterHook(gates: GatesInSession, event: EventOf<"gate.ended" | "hook.refused">): GatesInSession {
  if (event.type === "hook.refused") return event.hook === "Stop" ? { ...gates, hasTriedToStop: true } : gates;
  const others = gates.red.filter((gate) => gate !== event.gate);
  return { ...gates, red: event.passed ? others : [...others, event.gate] };
}

function afterCommit(state: Active, { work, adopted }: EventOf<"committed">): Active {
  switch (state.name) {
    case "building":
      return work.complete ? { name: "built", plan: state.plan, work } : afterBuild(state, work);
    case "asking":
      return { ...state, left: { ...state.left, work } };
    case "built":
    case "gated":
    case "approved":
      return adopted ? { ...state, name: "built", work } : { ...state, work };
    case "reportedDone":
      return state;
    default:
      return { ...state, work };
  }
}

function afterIteration(state: Active, ending: EventOf<"iteration.ended">): TaskState {
  const { reason, iteration, entry = "", branch = "", commit = "" } = ending;
  switch (ending.outcome) {
    case "landed":
      return ending.remaining ? NEW : { name: "landed", commit };
    case "proposed":
      return { name: "proposed", branch, reason, was: isBuilt(state) ? state : undefined };
    case "nothing":
      return { name: ending.notWorthDoing === undefined ? "alreadyDone" : "closed" };
    case "split":
      return { name: "waiting", wait: { for: "parts" }, left: NEW };
    case "failed":
      // A plan that fails says nothing against the work that it was to start from.
      return awaitingVerdict(state) ?? (planOf(state) ? NEW : { name: "new", work: workOf(state) });
    case "interrupted":
      return state;
    case "held":
      return { name: "waiting", wait: { for: heldFor(ending), reason, iteration }, left: state };
    case "blocked":
      return { name: "waiting", wait: { for: "entry", entry }, left: state };
    case "escalated":
      return {
        name: "waiting",
        wait: { for: "entry", entry },
        left: stateToResumeAfterEscalation(state, ending.failed),
      };
  }
}

/** The journal spells a blocked landing "way". */
function heldFor({ waitsFor = "way" }: EventOf<"iteration.ended">): "person" | "landingBlocked" | "item" {
  return waitsFor === "way" ? "landingBlocked" : waitsFor;
}

/** After its last attempt a task needs a new plan; after a question it goes on from where it asked. */
function stateToResumeAfterEscalation(state: Active, failed = false): Active {
  if (failed) return awaitingVerdict(state) ?? { name: "new", work: workOf(state) };
  return state.name === "asking" ? state.left : state;
}

/** A review that gave no verdict says nothing against the work, so the next attempt has it reviewed again. */
function awaitingVerdict(state: Active): Built | undefined {
  if (state.name !== "faulted" || state.fault.cause !== "verdict") return undefined;
  return state.plan && state.work && { name: "gated", plan: state.plan, work: state.work };
}
