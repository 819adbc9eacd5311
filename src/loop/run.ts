import { join } from "node:path";
import type { Project } from "../config/project.ts";
import { catchUp, withBranchLock } from "../git/land.ts";
import { requirePosition } from "../git/position.ts";
import { fetchRemote, RemoteError, usesRemote } from "../git/remote.ts";
import { describeProblem } from "../interventions/entry.ts";
import type { EventOf } from "../journal/events.ts";
import { messageOf } from "../system/errors.ts";
import { limit } from "../system/limit.ts";
import { tryLock } from "../system/lock.ts";
import { markFamily } from "../system/processes.ts";
import { readView, type View } from "../tasks/view.ts";
import { recordReview, reviewEntries } from "../triggers/review.ts";
import { Halt, sayOnce, type Run } from "./context.ts";
import { describePause, runCost } from "./limits.ts";
import { findClaude, preflight } from "./preflight.ts";
import { newId } from "./record.ts";

export interface RunReport {
  iterations: EventOf<"iteration.ended">[];
  costUsd: number;
  exitCode: number;
  /** Why the run stopped early, if it did. */
  stopped?: string;
  /** A fault that the caller must report. */
  error?: unknown;
}

const MAX_PROBLEMS_SHOWN = 10;

/** One run: the lock, recovery and the triggers, then `job`. Undefined when another run holds the lock. */
export async function withRun(
  project: Project,
  signal: AbortSignal,
  job: (run: Run, view: View) => Promise<void>,
): Promise<RunReport | undefined> {
  await preflight(project);
  const claude = findClaude(project);
  const release = await tryLock(join(project.stateDir, "run.lock"));
  if (!release) return undefined;
  try {
    const { journal } = project;
    const id = newId();
    const run: Run = {
      project,
      signal,
      claude,
      emit: journal.append,
      spend: new Map(),
      litter: [],
      landing: limit(1),
      said: new Set(),
    };
    const report: RunReport = { iterations: [], costUsd: 0, exitCode: 0 };
    const { runs, open } = journal.state();
    const someoneDied = Object.keys({ ...runs, ...open }).length > 0;
    journal.append({ type: "run.started", run: id, pid: process.pid, marks: markFamily });
    try {
      if (someoneDied) await (await import("./recover.ts")).recover(project, id);
      journal.listen((event) => event.type === "iteration.ended" && report.iterations.push(event));
      await job(run, await boot(run));
    } catch (error) {
      report.stopped = messageOf(error).split("\n")[0];
      if (error instanceof Halt) report.exitCode = error.exitCode;
      else if (error instanceof RemoteError) report.exitCode = 3;
      else Object.assign(report, { exitCode: 2, error });
    }
    if (report.exitCode === 0 && report.iterations.some(({ outcome, failed }) => outcome === "failed" || failed))
      report.exitCode = 1;
    report.costUsd = runCost(run);
    journal.append({
      type: "run.ended",
      run: id,
      exitCode: report.exitCode,
      reason: report.stopped ?? "",
      costUsd: report.costUsd,
    });
    return report;
  } finally {
    release();
  }
}

/** Fetches, reads the log, and records the triggers that pass. */
async function boot(run: Run): Promise<View> {
  const { project } = run;
  const { hold } = project.journal.state();
  if (hold) throw new Halt(describePause(hold), 0);
  if (usesRemote(project)) {
    await fetchRemote(project);
    if (!(await withBranchLock(project, async () => catchUp(project, await requirePosition(project))))) {
      sayOnce(
        run,
        "warning",
        `Your local ${project.branch} cannot be fast-forwarded to the remote's. Work builds and lands there; pull when you can.`,
      );
    }
  }
  const view = await readView(project);
  const { problems } = view.log;
  for (const problem of problems.slice(0, MAX_PROBLEMS_SHOWN)) sayOnce(run, "warning", describeProblem(problem));
  if (problems.length > MAX_PROBLEMS_SHOWN)
    sayOnce(run, "warning", `\`loop lint\` lists all ${problems.length} problems in the log.`);
  const statuses = await reviewEntries(project, view.log);
  await recordReview(project, statuses);
  return statuses.some(({ state }) => state === "ready") ? readView(project) : view;
}
