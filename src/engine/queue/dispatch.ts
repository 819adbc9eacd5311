import { setTimeout as sleep } from "node:timers/promises";
import { spentSince } from "../../model/journal/budget.ts";
import { pull } from "../../project/branch/advance.ts";
import { requirePosition, type BranchPosition } from "../../project/branch/position.ts";
import type { Executor } from "../run/executor.ts";
import { healthNow, presumedHealth } from "../run/branch-health.ts";
import type { BranchHealth, RunContext } from "../run/context.ts";
import { mainLoop, type RunOptions } from "../run/main-loop.ts";
import { Halt, sayOnce, type SessionContext } from "../../agent/session/context.ts";
import { fullTitle, isRepair, REPAIR, type Task } from "../../tasks/state/task.ts";
import { currentOutage } from "../../tasks/reconcile/outage.ts";
import { UserError } from "../../lib/text/errors.ts";
import { connect, unreachable, type JobData, type JobResult, type QueueConnection } from "./connection.ts";
import { shareJournal, type JournalSharing } from "./share-journal.ts";
import { workersOn } from "./workers.ts";

const POLL_MS = 200;

/** A run with a queue: it picks tasks as usual, and waits while workers do them. */
export async function dispatch(run: RunContext, options: RunOptions): Promise<void> {
  const { project } = run;
  if (options.asked?.allow?.length)
    throw new UserError(
      "--allow does not travel through the queue.",
      "Push a backlog item with an Allow: line instead.",
    );
  const connection = await connect(project);
  const sharing = shareJournal(project, connection);
  try {
    await sharing.sync();
    const since = Date.now();
    run.costUsd = () => spentSince(project.journal, since);
    // What workers did before this run began is not its to report.
    const stop = project.journal.listen(
      (event) => event.type === "iteration.ended" && event.worker && run.ended.push(event),
    );
    await mainLoop(
      run,
      options,
      queueExecutor(run, connection, sharing, {
        capacity: options.iterations,
        since,
        isRepairWanted: options.asked && isRepair(options.asked),
      }),
    ).finally(stop);
  } finally {
    await sharing.stop();
    await connection.close();
  }
}

/** Each worker runs the gates itself. When one finds them red, the run confirms that before it pays for a repair. */
function queueExecutor(
  run: RunContext,
  connection: QueueConnection,
  sharing: JournalSharing,
  { capacity, ...known }: { capacity: number } & Pick<JobData, "since" | "isRepairWanted">,
): Executor {
  const { project } = run;
  let red = false;
  let green: string | undefined;
  return {
    capacity,
    hasSeenRed: () => red,
    outage: () => (red ? currentOutage(project)?.reason : undefined),
    async lookAtGates() {
      green = await greenTip(run, (position) => presumedHealth(run, position, 0));
      red = run.health?.name === "red";
    },
    repair: () => Promise.resolve(red ? REPAIR : undefined),
    async execute(task) {
      const result = await queueAndWait(run, connection, task, { ...known, green }).catch((error: unknown) => {
        throw error instanceof Halt ? error : unreachable(project, error);
      });
      await sharing.sync();
      await pull(project);
      if (!result) return "again";
      const { outcome, failed, remaining, halt, outage } = result;
      if (halt) throw new Halt(halt.reason, halt.exitCode);
      if (isRepair(task) && ["landed", "nothing", "gone"].includes(outcome)) red = false;
      if (outcome === "withdrawn")
        sayOnce(run, "warning", `A worker has left "${task.title}" to the others. ${result.why}`);
      if (outcome === "red" || outage) {
        green = await greenTip(run, ({ tip }) => healthNow(run, tip, 0));
        red = green === undefined;
      }
      // This machine may know no green commit to try, where the worker does.
      if (red && outage && !currentOutage(project)) adoptOutage(run, outage);
      if (outcome === "red" || outcome === "withdrawn") return "again";
      if (outcome !== "gone") return { outcome, failed, remaining };
      const hint = "the remote no longer has this task, or not yet. Push the backlog if it is new.";
      if (!isRepair(task)) sayOnce(run, "info", `${task.title}: ${hint}`);
      return "gone";
    },
  };
}

/** The tip, if the gates pass on it here. This machine may be unable to run them at all. */
async function greenTip(
  run: RunContext,
  healthOf: (position: BranchPosition) => Promise<BranchHealth>,
): Promise<string | undefined> {
  const position = await requirePosition(run.project);
  const health = await healthOf(position).catch((error: unknown) => {
    if (!(error instanceof UserError)) throw error;
  });
  return health?.name === "green" ? position.tip : undefined;
}

/** Journals what a worker has found, and stops the run if that is not enough to keep the task from being queued again. */
function adoptOutage(
  { project }: RunContext,
  { commit, gates, cause, output }: NonNullable<JobResult["outage"]>,
): void {
  project.journal.append({ type: "branch.gated", commit, red: gates, cause, output });
  if (!currentOutage(project)) throw new Halt("a worker still waits for the cause of the red gates to go away");
}

/** The task's id is the job's, so it is queued once however many runs see it. Undefined if Redis lost the job. */
async function queueAndWait(
  run: SessionContext,
  connection: QueueConnection,
  task: Task,
  known: Pick<JobData, "since" | "green" | "isRepairWanted">,
): Promise<JobResult | undefined> {
  const { id, detail, source, occurrence, reopens, issue } = task;
  const title = fullTitle(task);
  const { queue } = connection;
  const workerTimeoutMs = 3 * (run.project.config.queue?.lockTimeout ?? 0);
  const isOver = (state: string): boolean => state === "completed" || state === "failed";
  if (isOver(await queue.getJobState(id))) await queue.remove(id);
  const retention = { age: 3600 };
  const data = { title, detail, source, occurrence, reopens, issue, ...known };
  await queue.add("task", data, { jobId: id, removeOnComplete: retention, removeOnFail: retention });
  sayOnce(run, "info", `queued: ${title}`);

  for (let workerSeenAt = Date.now(); ;) {
    await sleep(POLL_MS);
    // Stopping the run withdraws a task that no worker has begun.
    if (run.signal.aborted) await queue.remove(id);
    run.signal.throwIfAborted();
    const state = await queue.getJobState(id);
    if (state === "unknown") return undefined;
    if (isOver(state)) {
      const job = await queue.getJob(id);
      if (job && state === "failed") throw new Halt(`the workers could not finish "${title}": ${job.failedReason}`);
      return job?.returnvalue;
    }
    if (Date.now() - workerSeenAt < workerTimeoutMs) continue;
    if ((await workersOn(connection)).length === 0)
      throw new Halt("no worker is connected; the tasks stay queued for `loop worker`");
    workerSeenAt = Date.now();
  }
}
