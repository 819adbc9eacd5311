import { describePause } from "../../model/journal/budget.ts";
import type { Task } from "../../model/journal/task-types.ts";
import { Halt } from "../../agent/session/context.ts";
import { requireAllowance, tripBreaker } from "../../agent/session/limits.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { reconcile } from "../../tasks/reconcile/reconcile.ts";
import { isRepair, type Candidate } from "../../tasks/state/task.ts";
import { readSnapshot, type Snapshot } from "../../tasks/sources/snapshot.ts";
import { startUp, catchUp, fetchIssues } from "./startup.ts";
import { chooseTask } from "./choose-task.ts";
import { syncPullRequests } from "./sync-pull-requests.ts";
import { localExecutor, type Executor } from "./executor.ts";
import { findIdeas, goalToIdeate } from "./ideation.ts";
import type { RunContext } from "./context.ts";

export interface RunOptions {
  /** From `--task`. */
  asked?: Candidate;
  /** Work on the asked task alone. */
  only: boolean;
  iterations: number;
}

/** What a run knows as it goes. */
interface Progress {
  left: number;
  passed: Set<string>;
  issues: Candidate[];
  /** Nothing has happened since the remote was last asked. */
  isFresh: boolean;
  /** By slot. */
  inFlight: Map<number, { key: string; done: Promise<void> }>;
  /** What the first iteration to stop the run threw. */
  halt?: Error;
}

/** Iterates until nothing is left or a limit is reached. When one iteration stops the run, the others finish first. */
export async function mainLoop(
  run: RunContext,
  orders: RunOptions,
  executor: Executor = localExecutor(run),
): Promise<void> {
  const { hold } = run.project.journal.state();
  if (hold) throw new Halt(describePause(hold), 0);
  const progress: Progress = {
    left: orders.iterations,
    passed: new Set(),
    issues: [],
    isFresh: true,
    inFlight: new Map(),
  };
  const landings = (): Promise<void>[] => [...progress.inFlight.values()].map(({ done }) => done);
  await startUp(run);
  progress.issues = orders.only ? [] : await fetchIssues(run);
  if (!orders.only) await syncPullRequests(run, progress.issues);
  try {
    while (!progress.halt && (progress.left > 0 || progress.inFlight.size > 0)) {
      run.signal.throwIfAborted();
      const earlier = landings();
      const hasRoom = progress.left > 0 && earlier.length < executor.size;
      if (hasRoom && (await step(run, orders, executor, progress))) continue;
      if (earlier.length === 0) break;
      await Promise.race(earlier);
    }
  } finally {
    await Promise.all(landings());
  }
  if (progress.halt) throw progress.halt;
}

/** Starts a task, or does what must come first. False when nothing can be done for now. */
async function step(
  run: RunContext,
  { asked, only }: RunOptions,
  executor: Executor,
  progress: Progress,
): Promise<boolean> {
  const { project } = run;
  // Time has passed since the run began, and teammates do not wait.
  if (!progress.isFresh) {
    await run.landing(() => catchUp(run));
    if (!only) progress.issues = await fetchIssues(run);
  }
  progress.isFresh = false;
  const { issues } = progress;
  const busy = [...progress.inFlight.values()].map(({ key }) => key);
  let slot = 0;
  while (progress.inFlight.has(slot)) slot++;
  // Between landings, where a task is on the branch and its box not yet ticked, it would look like new work.
  const snapshot = await run.landing(async () => reconcile(project, await readSnapshot(project)));
  const choice = { first: asked, requested: asked?.title, only, issues, passed: progress.passed, busy };
  let chosen = await chooseTask(run, snapshot, choice);
  const goal = chosen || only || busy.length > 0 ? undefined : await goalToIdeate(project, snapshot);
  if (!chosen && goal === undefined) return false;

  const pays = chosen?.needsSession ?? true;
  if (pays) requireAllowance(run);
  const mends = chosen !== undefined && isRepair(chosen.task);
  const repair = pays || mends || executor.hasSeenRed() ? await executor.repair(snapshot, slot) : undefined;
  if (repair) {
    chosen = await chooseTask(run, snapshot, {
      ...choice,
      first: repair,
      requested: asked && isRepair(asked) ? asked.title : undefined,
      only: true,
    });
    if (!chosen && busy.length === 0) throw new Halt("nothing else starts while the gates are red", 0);
    if (!chosen) return false;
  } else if (chosen && mends) {
    // There is nothing left to mend.
    project.journal.append({ type: "task.closed", task: chosen.task });
    progress.passed.add(chosen.task.key);
    return true;
  } else if (goal !== undefined) await findIdeas(run, goal, snapshot);
  if (chosen && !progress.halt) start(run, executor, progress, { task: chosen.task, slot, view: snapshot });
  return true;
}

function start(
  run: RunContext,
  executor: Executor,
  progress: Progress,
  job: { task: Task; slot: number; view: Snapshot },
): void {
  const { task, slot, view } = job;
  const follow = async (): Promise<void> => {
    const take = (): ReturnType<Executor["execute"]> => executor.execute(task, slot, view);
    const result = await (isConflicted(run, task) ? run.resolvingConflicts(take) : take());
    const outcome = typeof result === "string" ? result : result.outcome;
    if (typeof result === "string") progress.left++;
    const goesOn =
      ["failed", "interrupted", "split", "again"].includes(outcome) || (typeof result !== "string" && result.remaining);
    if (!goesOn) progress.passed.add(task.key).add(task.id);
    if (typeof result !== "string" && result.failed) tripBreaker(run);
  };
  progress.left--;
  const done = follow()
    .catch((error: unknown) => void (progress.halt ??= error as Error))
    .finally(() => progress.inFlight.delete(slot));
  progress.inFlight.set(slot, { key: task.key, done });
}

function isConflicted({ project }: RunContext, { key }: Task): boolean {
  const state = tasksIn(project.journal).records[key]?.state;
  return state !== undefined && "fault" in state && state.fault?.cause === "conflict";
}
