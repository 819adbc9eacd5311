import { describePause } from "../../model/journal/budget.ts";
import type { Task } from "../../model/journal/task-types.ts";
import { Halt } from "../../agent/session/context.ts";
import { requireBudget } from "../../agent/session/budget.ts";
import { tripBreaker } from "../../agent/session/back-off.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { waitsForInstall } from "../../tasks/state/record.ts";
import { isRepair, type Candidate } from "../../tasks/state/task.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { forgetWithdrawnIssues } from "../../tasks/sources/stopped-issues.ts";
import { SetupFailure } from "../../verify/gates/require-clone.ts";
import { forgetSetup } from "../../verify/gates/setup.ts";
import { cloneAt } from "../../adapters/clones/clone.ts";
import { startUp, refreshProject, fetchIssues, warnOnRemoteError } from "./startup.ts";
import { healthNow, mayBreakageHaveEnded } from "./branch-health.ts";
import { countWorkLeft, haltIfRepairStalled } from "./work-left.ts";
import { chooseTask, type Chosen } from "./choose-task.ts";
import { localExecutor, type Executor } from "./executor.ts";
import { findIdeas, goalToIdeate } from "./ideation.ts";
import type { RunContext } from "./context.ts";
import { syncProposals } from "./sync-proposals.ts";
import { applyReconciliation } from "../../tasks/reconcile/apply.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { openItem } from "../../tasks/sources/backlog.ts";
import { agenda } from "../../tasks/sources/agenda.ts";

export interface RunOptions {
  /** From `--task`. */
  asked?: Candidate;
  /** Work on the asked task alone. */
  only: boolean;
  iterations: number;
}

/** The state of the main loop. */
interface Progress {
  iterationsLeft: number;
  /** The keys of the tasks that have had their one uncounted iteration. */
  uncounted: Set<string>;
  /** The keys and ids of tasks that this run has nothing more to do for. */
  skip: Set<string>;
  issues: Candidate[];
  /** The key of the task that `--task` names. */
  askedKey?: string;
  /** That task has had parts in this run. */
  askedWasSplit?: true;
  /** True until the first `advance`, which can use what `startUp` fetched. */
  isFresh: boolean;
  /** The running iterations, by slot. */
  inFlight: Map<number, { key: string; done: Promise<void> }>;
  /** What the first iteration to stop the run threw. */
  halt?: Error;
}

/** Iterates until nothing is left or a limit is reached. When one iteration stops the run, the others finish first. */
export async function mainLoop(
  run: RunContext,
  options: RunOptions,
  executor: Executor = localExecutor(run),
): Promise<void> {
  const { hold } = run.project.journal.state();
  if (hold) throw new Halt(describePause(hold), 0);
  const progress: Progress = {
    iterationsLeft: options.iterations,
    uncounted: new Set(),
    skip: new Set(),
    issues: [],
    isFresh: true,
    inFlight: new Map(),
  };
  const runningIterations = (): Promise<void>[] => [...progress.inFlight.values()].map(({ done }) => done);
  const mayStart = (): boolean => progress.iterationsLeft > 0 || (usesStacks(run) && !executor.hasSeenRed());
  await startUp(run);
  progress.issues = options.only ? [] : await fetchIssues(run);
  if (!options.only) {
    await syncProposals(run, progress.issues);
    await forgetWithdrawnIssues(run.project, progress.issues).catch(
      warnOnRemoteError(run, "Issues are left for a later run"),
    );
  }
  try {
    while (!progress.halt && (mayStart() || progress.inFlight.size > 0)) {
      run.signal.throwIfAborted();
      const running = runningIterations();
      const hasRoom = mayStart() && running.length < executor.capacity;
      if (hasRoom && (await advance(run, options, executor, progress))) continue;
      if (running.length === 0) break;
      await Promise.race(running);
    }
  } finally {
    await Promise.all(runningIterations());
  }
  if (progress.halt) throw progress.halt;
  await explainEnd(run, options, executor, progress);
}

/** Says why the run ends although tasks are open: an outage, a repair that cannot move, or the limit on iterations. */
async function explainEnd(
  run: RunContext,
  { only, iterations: limit }: RunOptions,
  executor: Executor,
  { iterationsLeft, issues, skip, askedKey }: Progress,
): Promise<void> {
  const outage = executor.outage();
  if (outage !== undefined) throw new Halt(outage);
  await haltIfRepairStalled(run.project);
  if (iterationsLeft > 0 && executor.hasSeenRed()) throw new Halt("nothing else starts while the gates are red", 0);
  if (iterationsLeft > 0) return;
  const left = await countWorkLeft(run.project, { issues, skip, within: only ? askedKey : undefined });
  run.left = left && { limit, ...left };
}

/** Starts a task, or does what must come first. False when nothing can be done for now. */
async function advance(
  run: RunContext,
  { asked, only }: RunOptions,
  executor: Executor,
  progress: Progress,
): Promise<boolean> {
  const { project } = run;
  // Teammates may have pushed since the last fetch.
  if (!progress.isFresh) {
    await run.landing(() => refreshProject(run));
    if (!only) progress.issues = await fetchIssues(run);
  }
  const { issues } = progress;
  const busy = [...progress.inFlight.values()].map(({ key }) => key);
  let slot = 0;
  while (progress.inFlight.has(slot)) slot++;
  // Without the lock, a task that has landed but whose box is not ticked yet would look like new work.
  const reconciled = (): Promise<Snapshot> => run.landing(() => applyReconciliation(project));
  let snapshot = await reconciled();
  if (progress.isFresh && (await mayBreakageHaveEnded(run, snapshot))) {
    await executor.lookAtGates(snapshot);
    snapshot = await reconciled();
  }
  progress.isFresh = false;
  // Once the task is done, its title no longer leads to its key.
  progress.askedKey ??= asked && snapshot.titles.keyFor(asked.title);
  skipAskedOnceItsPartsEndIt(progress, snapshot);
  const first = asked && { ...asked, key: progress.askedKey };
  const choice = { first, requested: progress.askedKey, only, issues, skip: progress.skip, busy };
  const asksForRepair = first !== undefined && isRepair(first);
  const waitsOutOutage = (): boolean => executor.outage() !== undefined && !asksForRepair;
  if (waitsOutOutage()) return false;
  if (progress.iterationsLeft === 0) {
    const next = await chooseTask(run, snapshot, { only, issues, busy, skip: skippedAtLimit(run, snapshot, progress) });
    if (!next || !isUncounted(run, progress, next) || progress.halt) return false;
    startTask(run, executor, progress, { chosen: next, slot, snapshot });
    return true;
  }
  let chosen = await chooseTask(run, snapshot, choice);
  const goal = chosen || only || busy.length > 0 ? undefined : await goalToIdeate(project, snapshot);
  if (!chosen && goal === undefined && (only || !executor.hasSeenRed())) return false;

  const needsSession = chosen?.needsSession ?? goal !== undefined;
  if (needsSession) requireBudget(run);
  const choseRepair = chosen !== undefined && isRepair(chosen.task);
  const repair =
    needsSession || choseRepair || executor.hasSeenRed() ? await executor.repair(snapshot, slot) : undefined;
  if (waitsOutOutage()) return false;
  if (repair) {
    // Looking at the gates may have ended an earlier breakage, with its entry.
    snapshot = await reconciled();
    chosen = await chooseTask(run, snapshot, {
      ...choice,
      first: repair,
      requested: asksForRepair ? first.key : undefined,
      only: true,
    });
    if (!chosen) return false;
    if (chosen.needsSession) requireBudget(run);
  } else if (chosen && choseRepair) {
    // The branch is green, so the repair is already done.
    project.journal.append({ type: "task.closed", task: chosen.task });
    progress.skip.add(chosen.task.key);
    return true;
  } else if (goal !== undefined) await ideateOnGreenBase(run, executor, goal, { snapshot, slot });
  if (chosen && !progress.halt) startTask(run, executor, progress, { chosen, slot, snapshot });
  return true;
}

/** If `setup` fails for the session because the branch is red, the next round deals with that. */
async function ideateOnGreenBase(
  run: RunContext,
  executor: Executor,
  goal: string,
  { snapshot, slot }: { snapshot: Snapshot; slot: number },
): Promise<void> {
  try {
    await findIdeas(run, goal, snapshot);
  } catch (error) {
    if (!(error instanceof SetupFailure)) throw error;
    forgetSetup(cloneAt(run.project, slot, "check"));
    if ((await healthNow(run, snapshot.position.tip, slot)).name === "green") return findIdeas(run, goal, snapshot);
    await executor.lookAtGates(snapshot);
  }
}

/** A split task may be ticked with its last part, in no iteration of its own. Asking on would begin it anew. */
function skipAskedOnceItsPartsEndIt(progress: Progress, { backlog }: Snapshot): void {
  const { askedKey } = progress;
  if (askedKey === undefined) return;
  if (backlog.some((item) => !item.done && item.box.parents[0]?.key === askedKey)) progress.askedWasSplit = true;
  else if (progress.askedWasSplit && !openItem(backlog, askedKey)) progress.skip.add(askedKey);
}

function usesStacks({ project }: RunContext): boolean {
  return project.config.stack && landingMode(project).proposes;
}

/** Following a stack takes an iteration for each proposal, and must neither use up the limit nor be cut short by it. */
function isUncounted(run: RunContext, { uncounted }: Progress, { task, needsSession }: Chosen): boolean {
  return usesStacks(run) && !needsSession && !isRepair(task) && !uncounted.has(task.key);
}

/** The ids of tasks whose iteration would count. `chooseTask` removes any proposal that must follow its base. */
function skippedAtLimit({ project }: RunContext, snapshot: Snapshot, { issues, uncounted }: Progress): Set<string> {
  const items = agenda(tasksIn(project.journal), snapshot, { issues, goal: project.config.goal });
  const counted = items.filter(({ task, record }) => record.state.name !== "approved" || uncounted.has(task.key));
  return new Set(counted.map(({ task }) => task.id));
}

function startTask(
  run: RunContext,
  executor: Executor,
  progress: Progress,
  { chosen, slot, snapshot }: { chosen: Chosen; slot: number; snapshot: Snapshot },
): void {
  const { task } = chosen;
  const counted = isUncounted(run, progress, chosen) ? 0 : 1;
  if (counted === 0) progress.uncounted.add(task.key);
  const retriesInstall = awaitsInstall(run, task);
  const executeAndRecord = async (): Promise<void> => {
    const execute = (): ReturnType<Executor["execute"]> => executor.execute(task, slot, snapshot);
    const result = await (isConflicted(run, task) ? run.resolvingConflicts(execute) : execute());
    if (typeof result === "string") {
      progress.iterationsLeft += counted;
      if (result === "gone") progress.skip.add(task.key).add(task.id);
      return;
    }
    // Or else one such task would use up every run that is limited to one iteration.
    if (retriesInstall && awaitsInstall(run, task)) progress.iterationsLeft += counted;
    const hasWorkLeft = ["failed", "interrupted", "split"].includes(result.outcome) || result.remaining;
    if (!hasWorkLeft) progress.skip.add(task.key).add(task.id);
    if (result.failed) tripBreaker(run);
  };
  progress.iterationsLeft -= counted;
  const done = executeAndRecord()
    .catch((error: unknown) => void (progress.halt ??= error as Error))
    .finally(() => progress.inFlight.delete(slot));
  progress.inFlight.set(slot, { key: task.key, done });
}

function awaitsInstall({ project }: RunContext, { key }: Task): boolean {
  const record = tasksIn(project.journal).records[key];
  return record !== undefined && waitsForInstall(record);
}

function isConflicted({ project }: RunContext, { key }: Task): boolean {
  const state = tasksIn(project.journal).records[key]?.state;
  return state !== undefined && "fault" in state && state.fault?.cause === "conflict";
}
