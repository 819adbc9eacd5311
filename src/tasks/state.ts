import type { EventOf, Recorded } from "../journal/events.ts";
import type { Editing, Fault, Plan, Question, Work } from "../journal/values.ts";
import { clip, oneLine } from "../text/text.ts";

/* The states of a task, and how events move it between them. docs/architecture.md has the diagram. */

/** `work` is from before its text changed, or before it was handed to a person. */
interface New {
  name: "new";
  work?: Work;
}

/** `work` is to be carried on, and `fault` is what must be mended in it. */
interface Planned {
  name: "planned";
  plan: Plan;
  work?: Work;
  fault?: Fault;
}

interface Building extends Omit<Planned, "name"> {
  name: "building";
  editing: Editing;
  /** How the session ended, unless it was cut short. */
  ended?: { how: "finished" } | { how: "asked"; question: Question };
}

export interface Built {
  name: "built" | "gated" | "approved";
  plan: Plan;
  work: Work;
}

/** The states that a step can be taken from. */
export type Active =
  | New
  | Planned
  | Building
  | Built
  | { name: "faulted"; fault: Fault; plan?: Plan; work?: Work }
  | { name: "asking"; question: Question; left: New | Planned };

export type Wait =
  | { for: "entry"; entry: string }
  /** `iteration` is the one that held the work. */
  | { for: "person" | "way" | "item"; reason: string; iteration: string };

export type TaskState =
  | Active
  | { name: "waiting"; wait: Wait; left: Active }
  | { name: "proposed"; branch: string; reason: string }
  | { name: "landed"; commit: string }
  /** It was found done, and there is no commit. */
  | { name: "needless" }
  /** Its box is ticked, or it has none: the title's next appearance is a new occurrence. */
  | { name: "closed"; commit?: string };

export type StateOf<Name extends TaskState["name"]> = Extract<TaskState, { name: Name }>;

export const NEW: New = { name: "new" };

export function isOver({ name }: TaskState): boolean {
  return name === "landed" || name === "needless" || name === "closed";
}

export function workOf(state: TaskState): Work | undefined {
  if ("left" in state) return workOf(state.left);
  return "work" in state ? state.work : undefined;
}

export function planOf(state: TaskState): Plan | undefined {
  if ("left" in state) return planOf(state.left);
  return "plan" in state ? state.plan : undefined;
}

/** The state that an iteration begins in. A task whose text has changed needs a new plan, but its work is a start. */
export function resumed(state: TaskState, reworded: boolean): Active {
  if (reworded) return { name: "new", work: workOf(state) };
  switch (state.name) {
    case "waiting":
      return state.left;
    case "building":
      return afterBuild(state, state.work);
    case "proposed":
    case "landed":
    case "needless":
    case "closed":
      return NEW;
    default:
      return state;
  }
}

/** The state after an event of the task's iteration. */
export function transition(state: Active, event: Recorded): TaskState {
  const [plan, work] = [planOf(state), workOf(state)];
  switch (event.type) {
    case "planned":
      return { name: "planned", plan: event.plan, work };
    case "build.opened": {
      const { dir, base, litter } = event;
      const fault = state.name === "planned" ? state.fault : undefined;
      return plan ? { name: "building", plan, work, fault, editing: { dir, base, litter } } : state;
    }
    case "session.started":
      return state.name === "building" ? { ...state, editing: { ...state.editing, dir: event.cwd } } : state;
    case "session.ended":
      return state.name === "building" && event.finished ? { ended: { how: "finished" }, ...state } : state;
    case "asked":
      return state.name === "building"
        ? { ...state, ended: { how: "asked", question: event.question } }
        : { name: "asking", question: event.question, left: { name: "new", work } };
    case "committed":
      return withWork(state, event);
    case "unchanged":
      return state.name === "building" ? afterBuild(state, state.work) : state;
    case "discarded":
      return plan ? { name: "planned", plan } : NEW;
    case "gated":
      return state.name === "built" ? { ...state, name: "gated" } : state;
    case "reviewed":
      if (!event.approve) return { name: "faulted", fault: refusal(event.reason), plan, work };
      return plan && work ? { name: "approved", plan, work } : state;
    case "faulted":
      return { name: "faulted", fault: event.fault, plan, work };
    case "revised":
      return state.name === "faulted" && plan ? { name: "planned", plan, work, fault: state.fault } : state;
    case "iteration.ended":
      return afterIteration(state.name === "building" ? afterBuild(state, work) : state, event);
    default:
      return state;
  }
}

function refusal(reason: string): Fault {
  return { cause: "review", reason: `the review refused: ${clip(oneLine(reason), 300)}`, detail: reason };
}

/** A build that gave no finished work. */
function afterBuild({ plan, fault, ended }: Building, work: Work | undefined): Active {
  const left: Planned = { name: "planned", plan, work, fault };
  return ended?.how === "asked" ? { name: "asking", question: ended.question, left } : left;
}

function withWork(state: Active, { work, adopted }: EventOf<"committed">): Active {
  switch (state.name) {
    case "building":
      return work.complete ? { name: "built", plan: state.plan, work } : afterBuild(state, work);
    case "asking":
      return { ...state, left: { ...state.left, work } };
    case "built":
    case "gated":
    case "approved":
      // The first release also journalled a rebase this way, and a conflict as work that is not complete.
      if (!work.complete) return { name: "planned", plan: state.plan, work };
      return { name: adopted ? "built" : state.name, plan: state.plan, work };
    default:
      return { ...state, work };
  }
}

function afterIteration(state: Active, ending: EventOf<"iteration.ended">): TaskState {
  const { reason, iteration, entry = "", branch = "", commit = "" } = ending;
  switch (ending.outcome) {
    case "landed":
      return { name: "landed", commit };
    case "proposed":
      return { name: "proposed", branch, reason };
    case "nothing":
      return { name: "needless" };
    case "failed":
      return NEW;
    case "interrupted":
      return state;
    case "held":
      return { name: "waiting", wait: { for: ending.waitsFor ?? "way", reason, iteration }, left: state };
    case "blocked":
      return { name: "waiting", wait: { for: "entry", entry }, left: state };
    case "escalated":
      return { name: "waiting", wait: { for: "entry", entry }, left: handedOver(state, ending.failed) };
  }
}

/** After its last attempt a task needs a new plan; after a question it goes on from where it asked. */
function handedOver(state: Active, failed = false): Active {
  if (failed) return { name: "new", work: workOf(state) };
  return state.name === "asking" ? state.left : state;
}
