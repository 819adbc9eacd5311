import { setMaxListeners } from "node:events";
import { join } from "node:path";
import type { Project } from "../project/project.ts";
import type { EventOf, Recorded } from "../journal/events.ts";
import { messageOf } from "../text/errors.ts";
import { limit } from "../process/limit.ts";
import { tryLock } from "../files/lock.ts";
import { markFamily } from "../process/marks.ts";
import { follow } from "../process/signals.ts";
import { DAY_MS } from "../text/time.ts";
import { Halt, type Run } from "../session/context.ts";
import { runCost } from "../session/limits.ts";
import { findClaude, preflight } from "./preflight.ts";
import { newId } from "./record.ts";
import { RemoteError } from "../git/remote.ts";

export interface RunReport {
  iterations: EventOf<"iteration.ended">[];
  costUsd: number;
  exitCode: number;
  /** Why the run stopped early, if it did. */
  stopped?: string;
  /** A fault that the caller must report. */
  error?: unknown;
}

/** One run: the lock and recovery, then `job`. Undefined when another run holds the lock. */
export async function withRun(
  project: Project,
  signal: AbortSignal,
  job: (run: Run) => Promise<void>,
): Promise<RunReport | undefined> {
  await preflight(project);
  // A run that only queues tasks starts no session.
  const claude = project.config.queue && !project.config.goal && !project.isWorker ? "" : findClaude(project);
  const release = await tryLock(join(project.stateDir, "run.lock"));
  if (!release) return undefined;
  const stopper = new AbortController();
  const unfollow = follow(signal, stopper);
  try {
    const { journal } = project;
    const id = newId();
    const run: Run = {
      project,
      signal: stopper.signal,
      abort: (reason) => stopper.abort(reason),
      building: limit(project.config.concurrency),
      planning: limit(project.config.concurrency),
      claude,
      emit: journal.append,
      spend: new Map(),
      litter: [],
      landing: limit(1),
      said: new Set(),
    };
    setMaxListeners(0, run.signal);
    const report: RunReport = { iterations: [], costUsd: 0, exitCode: 0 };
    let stopListening = (): unknown => undefined;
    const { runs, open } = journal.state();
    const someoneDied = Object.keys(runs).length > 0 || Object.values(open).some(({ worker }) => !worker);
    journal.append({ type: "run.started", run: id, pid: process.pid, marks: markFamily });
    try {
      if (someoneDied) await (await import("./recover.ts")).recover(project, id);
      // What workers did before this run began is not its to report.
      const isOurs = ({ worker }: Recorded): boolean => !worker || run.since !== undefined;
      stopListening = journal.listen(
        (event) => event.type === "iteration.ended" && isOurs(event) && report.iterations.push(event),
      );
      await job(run);
      if ((journal.state().tidiedAt ?? 0) < Date.now() - DAY_MS) await (await import("./tidy.ts")).tidy(project);
    } catch (error) {
      report.stopped = messageOf(error).split("\n")[0];
      if (error instanceof Halt) report.exitCode = error.exitCode;
      else if (error instanceof RemoteError) report.exitCode = 3;
      else Object.assign(report, { exitCode: 2, error });
    }
    stopListening();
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
    unfollow();
    release();
  }
}
