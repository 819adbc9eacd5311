import { describePause } from "../journal/budget.ts";
import type { AgendaItem } from "../tasks/agenda.ts";
import { settle } from "../tasks/settle.ts";
import { REPAIR, type Candidate } from "../tasks/task.ts";
import { readView, type View } from "../tasks/view.ts";
import { boot, fetchIssues } from "./boot.ts";
import { Halt, type Run } from "../session/context.ts";
import { localCrew, type Crew } from "./crew.ts";
import { requireAllowance, tripBreaker } from "../session/limits.ts";
import { nextTask } from "./next.ts";
import { fingerprintOf, goalToIdeate } from "./pick.ts";
import { preflight } from "./preflight.ts";

export interface Orders {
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
  /** By slot. */
  inFlight: Map<number, { key: string; done: Promise<void> }>;
  /** Undefined until the gates have been tried. */
  baseline?: { repair?: Candidate };
  /** What the first iteration to stop the run threw. */
  halt?: Error;
}

/** Iterates until nothing is left or a limit is reached. When one iteration stops the run, the others finish first. */
export async function work(run: Run, orders: Orders, crew: Crew = localCrew(run)): Promise<void> {
  const { hold } = run.project.journal.state();
  if (hold) throw new Halt(describePause(hold), 0);
  const progress: Progress = { left: orders.iterations, passed: new Set(), inFlight: new Map() };
  const landings = (): Promise<void>[] => [...progress.inFlight.values()].map(({ done }) => done);
  let known: View | undefined = await boot(run);
  const issues = orders.only ? [] : await fetchIssues(run);
  try {
    while (!progress.halt && (progress.left > 0 || progress.inFlight.size > 0)) {
      run.signal.throwIfAborted();
      const earlier = landings();
      const hasRoom = progress.left > 0 && earlier.length < crew.size;
      if (hasRoom && (await step(run, { ...orders, issues }, crew, progress, known))) known = undefined;
      else if (earlier.length > 0) await Promise.race(earlier);
      else break;
    }
  } finally {
    await Promise.all(landings());
  }
  if (progress.halt) throw progress.halt;
}

/** Starts a task, or does what must come first. False when nothing can be done for now. */
async function step(
  run: Run,
  orders: Orders & { issues: Candidate[] },
  crew: Crew,
  progress: Progress,
  known?: View,
): Promise<boolean> {
  const { project } = run;
  if (await project.reload()) {
    await preflight(project);
    progress.baseline = undefined;
  }
  const repair = progress.baseline?.repair;
  const inFlight = new Set([...progress.inFlight.values()].map(({ key }) => key));
  // Between landings, where a task is on the branch and its box not yet ticked, it would look like new work.
  const view = await run.landing(async () => settle(project, known ?? (await readView(project))));
  const item = await nextTask(run, view, {
    ...orders,
    ...(repair && { asked: repair, only: true }),
    passed: progress.passed,
    inFlight,
  });
  const idle = inFlight.size === 0;
  if (!item && repair && idle) throw new Halt("nothing else starts while the gates are red", 0);
  const goal = item || orders.only || !idle ? undefined : goalToIdeate(project, view);
  if (!item && !goal) return false;

  const paidFor = item?.record?.work?.complete && (item.record.approved === true || !project.config.review);
  if (!paidFor) requireAllowance(run);
  if (!paidFor && !progress.baseline) {
    if (!idle) return false;
    progress.baseline = { repair: await crew.baseline(view) };
    if (progress.baseline.repair) return true;
  }
  if (goal) await (await import("../phases/ideate.ts")).ideate(run, goal, view, fingerprintOf(project, view));
  if (item && !progress.halt) start(run, crew, progress, item, view);
  return true;
}

function start(run: Run, crew: Crew, progress: Progress, item: AgendaItem, view: View): void {
  const { id, key, source } = item.task;
  let slot = 0;
  while (progress.inFlight.has(slot)) slot++;
  const follow = async (): Promise<void> => {
    const result = await crew.take(item, slot, view);
    const outcome = typeof result === "string" ? result : result.outcome;
    if (typeof result === "string") progress.left++;
    if (outcome === "red") progress.baseline = { repair: REPAIR };
    if (!["failed", "interrupted", "red", "lost"].includes(outcome)) progress.passed.add(key).add(id);
    if (source === "repair" && ["landed", "nothing", "gone"].includes(outcome)) progress.baseline = {};
    if (typeof result !== "string" && result.failed) tripBreaker(run);
  };
  progress.left--;
  const done = follow()
    .catch((error: unknown) => void (progress.halt ??= error as Error))
    .finally(() => progress.inFlight.delete(slot));
  progress.inFlight.set(slot, { key, done });
}
