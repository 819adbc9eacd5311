import type {
  Candidate,
  ClosingMessage,
  Conversation,
  BuildInProgress,
  Evidence,
  Fault,
  Plan,
  Proof,
  Question,
  Task,
  Work,
} from "./task-types.ts";

/** Raise it only with a migration: users' journals must open in every later release. */
export const JOURNAL_VERSION = 1;

export type Phase = "ideate" | "plan" | "build" | "commit" | "check" | "review";
/** How often a task has been merged in part, and what was left to do the last time. */
export interface RemainingWork {
  slices: number;
  remaining: string[];
}

export type Outcome =
  "landed" | "proposed" | "held" | "failed" | "escalated" | "blocked" | "nothing" | "split" | "interrupted";

export interface GateResult {
  gate: string;
  command: string;
  passed: boolean;
  exitCode: number | undefined;
  timedOut: boolean;
  output: string;
  /** The file with all that a red run printed, unless that was only a few lines. A relative path is good in any clone. */
  wholeOutput?: { path: string; chars: number };
  ms: number;
  /** How many tests it ran, where that can be told. */
  tests?: number;
  /** How many of them it reported as failed, if any. */
  failed?: number;
  /** The part of its summary or report that loop does not know. It then has no `tests`. */
  countNotUnderstood?: string;
}

export interface CheckResult {
  kind: string;
  passed: boolean;
  /** What the check saw, or why it could not be evaluated. */
  detail: string;
  error?: true;
}

/**
 * Why the branch is red. "branch": a commit broke it. "outside": the last green commit fails too. "dependencies":
 * `setup` fails only since they changed. "neverGreen": no commit is known to have passed the red gates.
 */
export type BranchCause = "branch" | "outside" | "dependencies" | "neverGreen";

/** A commit of the branch, and the commands that have passed on it. */
export interface GreenCommit {
  commit: string;
  gates: { name: string; run: string; slow: boolean; timeout: number }[];
  setup?: string;
}

/** How an iteration ended. */
export interface Ending {
  outcome: Outcome;
  reason: string;
  /** For the next attempt: gate output, breaches, the review. */
  detail?: string;
  commit?: string;
  /** Where work that did not land is kept. */
  branch?: string;
  /** The log entry that blocks the task, or was written for it. */
  entry?: string;
  /** The check that was pinned on that entry, and will bring the task back. */
  pinned?: string;
  /** For `held`: a person's approval, a blocked landing to clear ("way"), or its item to come back to the backlog. */
  waitsFor?: "person" | "way" | "item";
  /** For `held`: `setup` fails on the work's new dependencies, and later runs try again. */
  installFails?: true;
  /** For `escalated`: it followed a failed attempt. */
  failed?: boolean;
  /** For `landed` and `proposed`: what is still to do, which keeps the task open. */
  remaining?: string[];
  /** For `nothing`: the task was an idea, and this is why its planner would not build it. It is over, and not done. */
  notWorthDoing?: string;
  /** For `split`: the titles of the parts. */
  parts?: string[];
  /** The gates that failed on this work and then passed. */
  flaky?: string[];
  evidence?: Evidence;
}

export interface Pause {
  cause: "person" | "limit" | "outage" | "breaker";
  reason: string;
  /** Epoch milliseconds; a person's pause has no end. */
  until?: number;
}

/** How much of one of a subscription's windows is used. */
export interface QuotaWindow {
  name: "5-hour" | "7-day";
  share: number;
  resetsAt: number;
}

/** What a run has left undone when its limit on iterations ends it. */
export interface WorkLeft {
  limit: number;
  /** The tasks that could have started. */
  ready: number;
  /** Those, and the tasks that wait. */
  open: number;
}

interface Origin {
  iteration?: string;
  /** On an event copied from another machine through the queue: its name, and the event's place in the stream. */
  worker?: string;
  shared?: string;
}

export type Event = Origin &
  (
    | { type: "run.started"; run: string; pid: number; marks: number; gitDir?: string }
    | {
        type: "run.ended";
        run: string;
        exitCode: number;
        reason: string;
        remedy?: string;
        costUsd: number;
        left?: WorkLeft;
      }
    /** `red`: the gates that have been red throughout the present breakage. Empty when the branch is green again. */
    | { type: "branch.gated"; commit: string; red: string[]; cause?: BranchCause; output?: string }
    | ({ type: "branch.green" } & GreenCommit)
    | { type: "notice"; level: "info" | "warning"; text: string }
    | { type: "paused"; pause: Pause }
    | { type: "resumed" }
    | { type: "quota"; windows: QuotaWindow[]; extraUsage: boolean }
    | { type: "tidied" }
    | { type: "notified"; topic: string; gist: string }
    | { type: "log.proposed"; commit: string; url: string }
    | { type: "ideated"; goal: string; fingerprint: string; ideas: Candidate[] }
    | { type: "iteration.started"; iteration: string; task: Task; slot: number; base: string }
    | { type: "phase.started"; phase: Phase }
    | { type: "session.started"; session: string; phase: Phase; cwd: string; resumes?: string }
    | { type: "session.spent"; session: string; costUsd: number }
    | {
        type: "session.ended";
        session: string;
        costUsd: number;
        estimated: boolean;
        finished: boolean;
        /** The structured answer of a read-only session. */
        answer?: unknown;
        /** How a build ended: its last message, and the session to resume. */
        closing?: string;
        conversation?: Conversation;
        transcript?: string;
        /** What a million input tokens cost, by model. */
        prices?: Record<string, number>;
        ms: number;
      }
    | { type: "agent.said"; text: string }
    | { type: "tool.started"; tool: string; input: string }
    | { type: "tool.ended"; tool: string; input: string; ok: boolean; output: string }
    | { type: "hook.refused"; hook: string; reason: string }
    | { type: "command.started"; name: string; where: string }
    | ({ type: "gate.ended"; where: string } & GateResult)
    | { type: "planned"; plan: Plan }
    | ({ type: "build.opened" } & BuildInProgress)
    /** All that the builder has reported in this session so far. */
    | { type: "reported"; report: ClosingMessage }
    | { type: "asked"; question: Question; overspent?: true }
    /** The builder asked while the gates were red through no fault of its work. `finished`: it had called that done. */
    | { type: "question.withdrawn"; finished: boolean }
    /** `adopted` is the tip of the kept branch, where a person had changed it. */
    | { type: "committed"; work: Work; adopted?: string }
    | { type: "unchanged" }
    | { type: "discarded" }
    /** `crowded`: it was red only while it overlapped with another gate, which may have been the cause. */
    | { type: "gate.flaked"; gate: string; where: string; output: string; crowded?: true }
    /** Evidence was collected for the commit `work`. */
    | { type: "weighed"; work: string; evidence: Evidence; proof: Proof }
    | { type: "gated" }
    /** The planner or builder says that there is nothing to do. */
    | { type: "claimed"; note: string }
    | { type: "faulted"; fault: Fault }
    | { type: "revised"; cause: Fault["cause"]; reason?: string }
    | { type: "accepted"; commit: string }
    | { type: "reviewed"; approve: boolean; reason: string; remaining?: string[] }
    /** `commit` is about to be pushed to the task's proposal, or is there and now part of its work. */
    | { type: "published"; commit: string }
    | { type: "landing"; from: string; commit: string }
    | ({ type: "iteration.ended"; iteration: string; title: string; costUsd: number; ms: number } & Ending)
    /** From `loop revise`. `work` stands in for the task's own, where that was proposed. */
    | { type: "task.sentBack"; key: string; words: string; work?: Work }
    /** An open pull request calls for a change. Without a `fault` it only needs putting on its base again. */
    | {
        type: "pull.answered";
        task: Task;
        plan: Plan;
        work: Work;
        events: string[];
        fault?: Fault;
        approved?: true;
        /** The head of the proposal, if `work` holds all of its change already. */
        adopted?: string;
      }
    /** A stacked proposal has lost its base, and is closed. `task` is the next occurrence, which goes on with `work`. */
    | { type: "proposal.withdrawn"; task: Task; work: Work }
    /** From `loop drop`, or when its pull request is closed. */
    | { type: "task.dropped"; key: string }
    /** Boxes that no commit holds have come or gone, each named by the key of its title. Git has no history of those. */
    | { type: "boxes.seen"; added: string[]; removed: string[] }
    /** The task's text has changed since it was proposed. `work` is the proposal as it stands. */
    | { type: "proposal.outdated"; task: Task; work: Work }
    | {
        type: "task.closed";
        task: Task;
        /** It was finished, and not merely given up or overtaken by an edit. */
        done?: true;
        commit?: string;
        /** For the next occurrence to go on from. */
        rest?: RemainingWork;
        work?: Work;
        /** The commit that ticked its box with work for an older text. */
        staleTick?: string;
      }
    | { type: "entry.added"; entry: string; title: string }
    /** `withdrawn`: its box is deleted or set aside, so nothing is built. */
    | { type: "entry.cleared"; entry: string; title: string; reopened: boolean; withdrawn?: true }
    | { type: "entry.checked"; entry: string; state: string; checks: CheckResult[] }
  );

/** An event as it is stored in the journal. */
export type RecordedEvent = Event & { v: number; at: number };
export type EventOf<Type extends Event["type"]> = Extract<RecordedEvent, { type: Type }>;
