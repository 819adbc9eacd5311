import { dirname } from "node:path";
import { DAY_MS } from "../../lib/text/time.ts";
import type { BranchCause, CheckResult, EventOf, GreenCommit, Pause, Phase, RecordedEvent } from "./events.ts";
import type { Fold } from "./fold.ts";
import type { Task } from "./task-types.ts";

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
  landing?: EventOf<"landing">;
}

/** A red branch. */
export interface Breakage {
  /** Where it was last seen. */
  commit: string;
  /** The gates that have been red throughout. */
  gates: string[];
  cause: BranchCause;
  /** When it was first seen with this cause. */
  since: number;
  /** The end of what the gates printed. */
  output?: string;
}

/** What the journal says of runs, money and pauses. What it says of each task is folded in `tasks`. */
export interface RunState {
  /** Runs that have started and not ended. */
  runs: Record<string, EventOf<"run.started">>;
  lastRun?: EventOf<"run.ended">;
  open: Record<string, OpenIteration>;
  recent: EventOf<"iteration.ended">[];
  /** The cost of each session of the last day. */
  spend: Record<string, { at: number; usd: number }>;
  breakage?: Breakage;
  lastGreen?: GreenCommit;
  sharedUpTo?: string;
  tidiedAt?: number;
  /** The gist of the last notification on each topic, until the trouble is over. */
  notified: Record<string, string>;
  /** The commit of the bookkeeping branch that is known to have a pull request. */
  logProposed?: string;
  /** Where Claude Code keeps the transcripts of the clones. */
  transcriptFolders: string[];
  /** A person's `loop pause`, which lasts until `loop resume`. */
  hold?: Pause;
  /** A pause that loop has set itself, which ends at a time. */
  pause?: Pause;
  pausedAt?: number;
  quota?: EventOf<"quota">;
  /** Dollars for a million input tokens, as finished sessions have shown them. */
  prices: Record<string, number>;
  /** How long each gate took when it last passed, and the last build that finished. */
  gateMs: Record<string, number>;
  buildMs?: number;
  /** Pauses since something last went well; each doubles the next back-off. */
  pausesInARow: number;
  failuresInARow: number;
  /** By gate: when it failed and then passed on the same commit, and on which task's work if any. */
  flakes: Record<string, { at: number; task?: string }[]>;
  checks: Record<string, { state: string; since: number; checks: CheckResult[] }>;
}

const RECENT_ITERATIONS = 50;
const FLAKES_KEPT = 50;

export const RUNS: Fold<RunState> = { name: "state", format: 7, empty: emptyState, apply, forgetOld };

function emptyState(): RunState {
  return {
    runs: {},
    open: {},
    recent: [],
    notified: {},
    transcriptFolders: [],
    spend: {},
    pausesInARow: 0,
    failuresInARow: 0,
    prices: {},
    gateMs: {},
    flakes: {},
    checks: {},
  };
}

/** Folds one event into the state. Events of types that it does not know change nothing. */
function apply(state: RunState, event: RecordedEvent): void {
  const open = event.iteration === undefined ? undefined : state.open[event.iteration];
  if (event.shared) state.sharedUpTo = event.shared;
  if (open) open.lastAt = event.at;
  switch (event.type) {
    case "run.started":
      state.runs[event.run] = event;
      Object.assign(state, correctForClockSkew(state, event.at));
      break;
    case "run.ended":
      Reflect.deleteProperty(state.runs, event.run);
      state.lastRun = event;
      if (event.exitCode < 2) delete state.notified.stopped;
      break;
    case "paused":
      state[event.pause.cause === "person" ? "hold" : "pause"] = event.pause;
      if (event.pause.cause !== "person")
        Object.assign(state, { pausedAt: event.at, pausesInARow: state.pausesInARow + 1 });
      break;
    case "quota":
      state.quota = event;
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
      if (event.passed) state.gateMs[event.gate] = event.ms;
      break;
    case "gate.flaked": {
      if (event.crowded) break;
      const flake = { at: event.at, task: event.where === "check" ? open?.task.id : undefined };
      state.flakes[event.gate] = [...flakesOf(state, event.gate, event.at).slice(1 - FLAKES_KEPT), flake];
      break;
    }
    case "branch.gated":
      state.breakage = event.red.length > 0 ? breakageAfter(state.breakage, event) : undefined;
      break;
    case "branch.green":
      state.lastGreen = { commit: event.commit, gates: event.gates, setup: event.setup };
      break;
    case "tidied":
      state.tidiedAt = event.at;
      break;
    case "iteration.started":
      startIteration(state, event);
      break;
    case "phase.started":
      if (open) open.phase = event.phase;
      break;
    case "session.spent":
    case "session.ended":
      if (event.type === "session.ended") endSession(state, event);
      if (open) open.costUsd += event.costUsd - (state.spend[event.session]?.usd ?? 0);
      state.spend[event.session] = { at: event.at, usd: event.costUsd };
      break;
    case "landing":
      if (open) open.landing = event;
      break;
    case "iteration.ended":
      Reflect.deleteProperty(state.open, event.iteration);
      state.recent = [...state.recent.slice(1 - RECENT_ITERATIONS), { ...event, detail: undefined }];
      countOutcome(state, event);
      if (event.outcome === "landed" && !mayPredate(open, state.breakage)) state.breakage = undefined;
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

function breakageAfter(before: Breakage | undefined, event: EventOf<"branch.gated">): Breakage {
  const { commit, red: gates, cause = "branch", output, at } = event;
  return { commit, gates, cause, output, since: before?.cause === cause ? Math.min(before.since, at) : at };
}

/** Work that was under way when a service stopped may have passed its gates before that. */
function mayPredate(iteration: OpenIteration | undefined, breakage: Breakage | undefined): boolean {
  return breakage?.cause === "outside" && iteration !== undefined && iteration.at < breakage.since;
}

function startIteration(state: RunState, { iteration, task, slot, at, worker }: EventOf<"iteration.started">): void {
  // A task starts again only when the worker that had it is lost.
  for (const [id, other] of Object.entries(state.open)) {
    if (other.worker && other.task.key === task.key) Reflect.deleteProperty(state.open, id);
  }
  state.open[iteration] = { task, slot, worker, at, lastAt: at, costUsd: 0 };
}

function endSession(state: RunState, event: EventOf<"session.ended">): void {
  Object.assign(state.prices, event.prices);
  if (event.closing !== undefined) state.buildMs = event.ms;
  if (event.finished) delete state.notified.paused;
  const folder = event.transcript && dirname(event.transcript);
  if (folder && !state.transcriptFolders.includes(folder)) state.transcriptFolders.push(folder);
}

function countOutcome(state: RunState, { outcome, failed, title }: EventOf<"iteration.ended">): void {
  if (failed) state.failuresInARow += 1;
  if (outcome !== "landed" && outcome !== "proposed") return;
  Reflect.deleteProperty(state.notified, `task ${title}`);
  Object.assign(state, { failuresInARow: 0, pausesInARow: 0 });
}

function forgetOld(state: RunState, now: number): void {
  state.spend = Object.fromEntries(Object.entries(state.spend).filter(([, { at }]) => at > now - DAY_MS));
}

/** The times that a gate has flaked lately. */
export function flakesOf({ flakes }: RunState, gate: string, now = Date.now()): RunState["flakes"][string] {
  return (Object.hasOwn(flakes, gate) ? (flakes[gate] ?? []) : []).filter(({ at }) => at > now - 30 * DAY_MS);
}

/**
 * Corrects spending and the pause for a clock that was ahead. A time after `now` is moved back to `now`, so that neither
 * lasts longer than it should. One that is further ahead than it would have lasted is dropped.
 */
export function correctForClockSkew(
  { spend, pause, pausedAt = 0 }: RunState,
  now: number,
): Pick<RunState, "spend" | "pause" | "pausedAt"> {
  const recent = Object.entries(spend).filter(([, { at }]) => at > now - DAY_MS && at <= now + DAY_MS);
  const ahead = Math.max(pausedAt - now, 0);
  const until = pause?.until ?? 0;
  return {
    spend: Object.fromEntries(recent.map(([session, { at, usd }]) => [session, { at: Math.min(at, now), usd }])),
    pause: pause && ahead <= until - pausedAt ? { ...pause, until: until - ahead } : undefined,
    pausedAt: pausedAt - ahead,
  };
}
