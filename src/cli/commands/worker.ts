import { once } from "node:events";
import { join } from "node:path";
import type { Command } from "commander";
import { tryLock } from "../../lib/files/lock.ts";
import { openJournal } from "../../model/journal/journal.ts";
import { stayingAwake } from "../../lib/process/stay-awake.ts";
import { forwardAbort } from "../../lib/process/signals.ts";
import { openProject, type Project } from "../../project/project.ts";
import type { JobData, JobResult } from "../../engine/queue/connection.ts";
import { doJob, type WorkerMemory } from "../../engine/queue/job.ts";
import { startNotifying } from "../report/notify.ts";
import { print } from "../report/print.ts";
import { showRun } from "../report/run-progress.ts";
import { findClaude, preflight } from "../../engine/run/preflight.ts";
import { withRun } from "../../engine/run/run.ts";
import { Halt } from "../../agent/session/context.ts";
import { stopSignal } from "./shared/run-and-report.ts";
import { examples } from "./shared/options.ts";

export function define(command: Command): void {
  command
    .description("Take tasks from the queue, one at a time, until stopped; start it in any clone of the remote")
    .addHelpText("after", examples("loop worker"))
    .action(runWorker);
}

async function runWorker(): Promise<void> {
  const [{ Worker }, { connect, KEY_PREFIX, redisFor }, { machineName, shareJournal }, { announceWorker }] =
    await Promise.all([
      import("bullmq"),
      import("../../engine/queue/connection.ts"),
      import("../../engine/queue/share-journal.ts"),
      import("../../engine/queue/workers.ts"),
    ]);
  const project = await openProject(process.cwd());
  const link = await connect(project);
  await preflight(project);
  findClaude(project);
  const release = await claimWorkerDirectory(project);
  const sharing = shareJournal(project, link);
  await sharing.sync();
  const display = showRun(project.journal, process.stdout, project.config.timezone, true);
  const notifier = startNotifying(project);
  const stopped = stopSignal();
  const failure = new AbortController();
  const memory: WorkerMemory = {};

  const processJob = async (data: JobData, cancelled: AbortSignal): Promise<JobResult> => {
    const stopper = new AbortController();
    cancelled.addEventListener("abort", () =>
      stopper.abort(new Halt("the queue has given the task to another worker", 1)),
    );
    await sharing.sync();
    let result: JobResult = { outcome: "interrupted" };
    const unfollow = forwardAbort(stopped, stopper);
    const report = await withRun(project, stopper.signal, async (run) => {
      result = await stayingAwake(() => doJob(run, data, memory));
    }).finally(unfollow);
    await sharing.sync();
    // A fault of this machine's, such as a bad login, ends this worker and leaves the task to the others.
    if (report?.error !== undefined) {
      void worker.pause(true);
      failure.abort(report.error);
      return { outcome: "withdrawn", why: `${machineName(project)}: ${report.stopped}` };
    }
    const stopsRun = report?.stopped !== undefined && (report.exitCode === 0 || report.exitCode === 3);
    return stopsRun ? { ...result, halt: { reason: report.stopped ?? "", exitCode: report.exitCode } } : result;
  };
  const lockDuration = Math.ceil(project.config.queue?.lockTimeout ?? 0);
  const connection = redisFor(project, { maxRetriesPerRequest: null });
  const worker = new Worker<JobData, JobResult>(
    link.queue.name,
    (job, _, signal) => processJob(job.data, signal ?? new AbortController().signal),
    {
      connection,
      prefix: KEY_PREFIX,
      name: machineName(project),
      lockDuration,
      stalledInterval: Math.ceil(lockDuration / 2),
      maxStalledCount: 3,
    },
  );
  worker.on("error", () => undefined).on("lockRenewalFailed", (ids) => ids.forEach((id) => worker.cancelJob(id)));
  await worker.waitUntilReady();
  const stopAnnouncing = await announceWorker(link, machineName(project), lockDuration);
  print(`Worker ${machineName(project)} is waiting for tasks.`);

  const ending = AbortSignal.any([stopped, failure.signal]);
  if (!ending.aborted) await once(ending, "abort");
  await worker.close(link.redis.status !== "ready");
  await Promise.all([stopAnnouncing(), sharing.stop(), notifier.flush()]);
  display.close();
  release();
  failure.signal.throwIfAborted();
}

/** Each worker in a clone has its own journal and clones, and takes over those of one that has died. */
async function claimWorkerDirectory(project: Project): Promise<() => void> {
  for (let index = 1; ; index++) {
    const stateDir = join(project.stateDir, "workers", String(index));
    const release = await tryLock(join(stateDir, "seat.lock"));
    if (!release) continue;
    Object.assign(project, {
      stateDir,
      cacheDir: `${project.cacheDir}-worker-${index}`,
      journal: openJournal(stateDir),
    });
    return release;
  }
}
