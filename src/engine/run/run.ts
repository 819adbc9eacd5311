import { setMaxListeners } from "node:events";
import { join } from "node:path";
import pLimit from "p-limit";
import type { Config } from "../../model/config/schema.ts";
import { tryLock } from "../../lib/files/lock.ts";
import { RemoteError } from "../../adapters/git/remote.ts";
import type { EventOf, WorkLeft } from "../../model/journal/events.ts";
import { markFamily } from "../../lib/process/descendants.ts";
import { forwardAbort } from "../../lib/process/signals.ts";
import type { Project } from "../../project/project.ts";
import { Halt } from "../../agent/session/context.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { isWithin24Hours } from "../../lib/text/time.ts";
import { createMergeQueue } from "../iteration/merge-queue.ts";
import { requireUsableClaude, preflight } from "./preflight.ts";
import { findDeadRuns, recover } from "./recover.ts";
import type { RunContext } from "./context.ts";
import { cleanUp } from "./cleanup.ts";
import { tearDownAll } from "../../verify/gates/teardown.ts";
import { newId } from "../../model/journal/ids.ts";

export interface RunReport {
  iterations: EventOf<"iteration.ended">[];
  costUsd: number;
  exitCode: number;
  /** Why the run stopped early, if it did. */
  stopped?: string;
  left?: WorkLeft;
  /** A fault that the caller must report. */
  error?: unknown;
}

/** Takes the run lock, recovers from dead runs, and then calls `job`. Undefined when another run holds the lock. */
export async function withRun(
  project: Project,
  signal: AbortSignal,
  job: (run: RunContext) => Promise<void>,
): Promise<RunReport | undefined> {
  await preflight(project);
  const release = await tryLock(join(project.stateDir, "run.lock"));
  if (!release) return undefined;
  const controller = new AbortController();
  const unfollow = forwardAbort(signal, controller);
  try {
    const { journal } = project;
    const id = newId();
    const run = createRunContext(project, controller);
    setMaxListeners(0, run.signal);
    const report: RunReport = { iterations: run.ended, costUsd: 0, exitCode: 0 };
    let stopListening = (): unknown => undefined;
    const dead = findDeadRuns(project);
    journal.append({ type: "run.started", run: id, pid: process.pid, marks: markFamily, gitDir: project.gitDir });
    try {
      if (dead) await recover(project, dead);
      await tearDownAll(run);
      stopListening = journal.listen(
        (event) => event.type === "iteration.ended" && !event.worker && run.ended.push(event),
      );
      await job(run).finally(() => tearDownAll(run));
      if (!isWithin24Hours(journal.state().tidiedAt)) await cleanUp(project);
    } catch (error) {
      report.stopped = messageOf(error).split("\n")[0];
      if (error instanceof Halt) report.exitCode = error.exitCode;
      else if (error instanceof RemoteError) report.exitCode = 3;
      else Object.assign(report, { exitCode: 2, error });
    }
    stopListening();
    const hasFailure = report.iterations.some(({ outcome, failed }) => outcome === "failed" || failed);
    if (report.exitCode === 0 && hasFailure) report.exitCode = 1;
    report.costUsd = run.costUsd();
    report.left = run.left;
    journal.append({
      type: "run.ended",
      run: id,
      exitCode: report.exitCode,
      reason: report.stopped ?? "",
      remedy: report.error instanceof UserError ? report.error.remedy : undefined,
      costUsd: report.costUsd,
      left: report.left,
    });
    return report;
  } finally {
    unfollow();
    release();
  }
}

function createRunContext(project: Project, controller: AbortController): RunContext {
  const spend = new Map<string, number>();
  let checkedClaude: { config: Config; command: Promise<string> } | undefined;
  return {
    project,
    signal: controller.signal,
    abort: (reason) => controller.abort(reason),
    emit: project.journal.append,
    claude() {
      if (checkedClaude?.config !== project.config)
        checkedClaude = { config: project.config, command: requireUsableClaude(project) };
      return checkedClaude.command;
    },
    spend,
    costUsd: () => [...spend.values()].reduce((sum, cost) => sum + cost, 0),
    shownNotices: new Set(),
    ended: [],
    checkingHealth: pLimit(1),
    planning: pLimit(project.config.concurrency),
    building: pLimit(project.config.concurrency),
    landing: pLimit(1),
    joinMergeQueue: createMergeQueue(),
    resolvingConflicts: pLimit(1),
  };
}
