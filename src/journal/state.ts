import { dirname } from "node:path";
import { DAY_MS } from "../text/time.ts";
import type { Candidate, Task } from "../tasks/task.ts";
import type { CheckResult, Ending, EventOf, GateResult, Pause, Phase, Plan, Recorded, Work } from "./events.ts";

/** What is known about the latest occurrence of a title. */
export interface TaskRecord {
  task: Task;
  at: number;
  /** Failed attempts since the last log entry. */
  attempts: number;
  spentUsd?: number;
  last?: EventOf<"iteration.ended">;
  lastFailure?: Ending;
  /** Phases that are paid for and need not run again. */
  plan?: Plan;
  work?: Work;
  approved?: boolean;
  /** The answer of the last read-only session, until it has been acted on. */
  answer?: { phase: Phase | undefined; value: unknown };
  /** Its backlog box is ticked, or it has none: the title's next appearance is a new occurrence. */
  closed?: boolean;
}

export interface OpenIteration {
  task: Task;
  slot: number;
  /** Set when it runs on another machine. */
  worker?: string;
  at: number;
  costUsd: number;
  phase?: Phase;
  /** The time of its latest event. */
  lastAt: number;
  /** Set while the work clone may hold the only copy of the agent's edits. */
  editing?: EventOf<"build.opened">;
  /** The build session ran to its end. */
  built?: boolean;
  landing?: EventOf<"landing">;
  /** The results of the check phase. */
  gates?: Record<string, GateResult>;
}

/** Everything that the loop remembers, derived from the journal alone. */
export interface State {
  /** Runs that have started and not ended. */
  runs: Record<string, EventOf<"run.started">>;
  lastRun?: EventOf<"run.ended">;
  open: Record<string, OpenIteration>;
  recent: EventOf<"iteration.ended">[];
  tasks: Record<string, TaskRecord>;
  /** Clearings whose task ended with no commit to say so. */
  answered: string[];
  /** The cost of each session of the last day. */
  spend: Record<string, { at: number; usd: number }>;
  ideation?: { at: number; goal: string; fingerprint: string; empty: boolean; ideas: Candidate[] };
  sharedUpTo?: string;
  tidiedAt?: number;
  /** The gist of the last notification on each topic, until the trouble is over. */
  notified: Record<string, string>;
  /** The commit of the standing branch that is known to have a pull request. */
  logProposed?: string;
  /** Where Claude Code keeps the transcripts of the clones. */
  transcriptFolders: string[];
  hold?: Pause;
  pause?: Pause;
  /** Pauses since something last went well; each doubles the next back-off. */
  pausesInARow: number;
  failuresInARow: number;
  checks: Record<string, { state: string; since: number; checks: CheckResult[] }>;
}

const RECENT_ITERATIONS = 50;

export function emptyState(): State {
  return {
    runs: {},
    open: {},
    recent: [],
    tasks: {},
    answered: [],
    notified: {},
    transcriptFolders: [],
    spend: {},
    pausesInARow: 0,
    failuresInARow: 0,
    checks: {},
  };
}

/** Folds one event into the state. Events of types that it does not know change nothing. */
export function apply(state: State, event: Recorded): void {
  const open = event.iteration === undefined ? undefined : state.open[event.iteration];
  const record = open && state.tasks[open.task.key];
  if (event.shared) state.sharedUpTo = event.shared;
  if (open) open.lastAt = event.at;
  switch (event.type) {
    case "run.started":
      state.runs[event.run] = event;
      break;
    case "run.ended":
      Reflect.deleteProperty(state.runs, event.run);
      state.lastRun = event;
      if (event.exitCode < 2) delete state.notified.stopped;
      break;
    case "paused":
      state[event.pause.cause === "person" ? "hold" : "pause"] = event.pause;
      if (event.pause.cause !== "person") state.pausesInARow += 1;
      break;
    case "resumed":
      delete state.notified.paused;
      Object.assign(state, { hold: undefined, pause: undefined, pausesInARow: 0, failuresInARow: 0 });
      break;
    case "notified":
      state.notified[event.topic] = event.gist;
      break;
    case "log.proposed":
      state.logProposed = event.commit;
      break;
    case "gate.ended":
      if (open && event.where === "check") (open.gates ??= {})[event.gate] = { ...event, output: "" };
      break;
    case "tidied":
      state.tidiedAt = event.at;
      break;
    case "ideated":
      state.ideation = { ...event, empty: event.ideas.length === 0 };
      break;
    case "iteration.started":
      startIteration(state, event);
      break;
    case "phase.started":
      if (open) open.phase = event.phase;
      break;
    case "session.spent":
    case "session.ended":
      if (event.type === "session.ended") endSession(state, open, event);
      if (open) open.costUsd += event.costUsd - (state.spend[event.session]?.usd ?? 0);
      state.spend[event.session] = { at: event.at, usd: event.costUsd };
      break;
    case "planned":
      if (record) record.plan = event.plan;
      break;
    case "build.opened":
      if (open) open.editing = event;
      if (record) Object.assign(record, { approved: false, answer: undefined });
      break;
    case "committed":
      if (open) open.editing = undefined;
      if (record) record.work = event.work;
      break;
    case "reviewed":
      if (record) record.approved = event.approve;
      break;
    case "landing":
      if (open) open.landing = event;
      break;
    case "iteration.ended":
      Reflect.deleteProperty(state.open, event.iteration);
      state.recent = [...state.recent.slice(1 - RECENT_ITERATIONS), { ...event, detail: undefined }];
      if (record) endIteration(state, record, event);
      break;
    case "task.closed":
      state.tasks[event.task.key] = { task: { ...event.task, detail: "" }, at: event.at, attempts: 0, closed: true };
      break;
    case "entry.checked": {
      const before = state.checks[event.entry];
      const since = before?.state === event.state ? before.since : event.at;
      state.checks[event.entry] = { state: event.state, since, checks: event.checks };
      break;
    }
    case "entry.cleared":
      Reflect.deleteProperty(state.checks, event.entry);
      break;
  }
}

function startIteration(state: State, { iteration, task, slot, at, worker }: EventOf<"iteration.started">): void {
  // A task starts again only when the worker that had it is lost.
  for (const [id, other] of Object.entries(state.open)) {
    if (other.worker && other.task.key === task.key) Reflect.deleteProperty(state.open, id);
  }
  state.open[iteration] = { task, slot, worker, at, lastAt: at, costUsd: 0 };
  const before = state.tasks[task.key];
  if (before?.task.occurrence !== task.occurrence) {
    state.tasks[task.key] = { task, at, attempts: 0 };
  } else if (before.task.detail === task.detail) {
    state.tasks[task.key] = { ...before, task, at };
  } else {
    // The description changed, so the plan is stale; the work is still a start.
    const work = before.work && { ...before.work, complete: false };
    state.tasks[task.key] = { ...before, task, at, work, plan: undefined, approved: false, answer: undefined };
  }
}

function endSession(state: State, open: OpenIteration | undefined, event: EventOf<"session.ended">): void {
  if (event.finished) delete state.notified.paused;
  if (open?.phase === "build") open.built = event.finished;
  const record = open && state.tasks[open.task.key];
  if (record && event.answer !== undefined) record.answer = { phase: open.phase, value: event.answer };
  const folder = event.transcript && dirname(event.transcript);
  if (folder && !state.transcriptFolders.includes(folder)) state.transcriptFolders.push(folder);
}

function endIteration(state: State, record: TaskRecord, event: EventOf<"iteration.ended">): void {
  const { outcome } = event;
  record.last = event;
  record.spentUsd = (record.spentUsd ?? 0) + event.costUsd;
  if (outcome === "landed" || outcome === "proposed") Reflect.deleteProperty(state.notified, `task ${event.title}`);
  if (outcome === "interrupted") return;
  record.answer = undefined;
  if (state.ideation && outcome !== "failed") {
    state.ideation.ideas = state.ideation.ideas.filter(({ title }) => title !== record.task.title);
  }
  if (outcome === "held" || outcome === "blocked") return;
  Object.assign(record, { plan: undefined, work: undefined, approved: undefined });
  if (outcome === "failed" || event.failed) record.lastFailure = event;
  if (outcome === "failed") record.attempts += 1;
  if (outcome === "escalated") record.attempts = 0;
  if (outcome === "nothing" || outcome === "proposed") state.answered.push(...(record.task.reopens ?? []));
  if (event.failed) state.failuresInARow += 1;
  if (outcome === "landed" || outcome === "proposed") Object.assign(state, { failuresInARow: 0, pausesInARow: 0 });
}

/** Drops what no decision needs any more, so that the state stays small. Git remembers older tasks. */
export function forgetOld(state: State, now: number): void {
  const keep = <T>(records: Record<string, T>, wanted: (record: T) => boolean): Record<string, T> =>
    Object.fromEntries(Object.entries(records).filter(([, record]) => wanted(record)));
  state.spend = keep(state.spend, ({ at }) => at > now - DAY_MS);
  state.tasks = keep(state.tasks, ({ at, closed }) => !closed || at > now - 30 * DAY_MS);
}
