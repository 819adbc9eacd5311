import { setTimeout as sleep } from "node:timers/promises";
import { pull } from "../project/advance.ts";
import { connect, unreachable, workersOn, type JobResult, type Link } from "./connection.ts";
import { shareJournal } from "./share.ts";
import { UserError } from "../text/errors.ts";
import type { Task } from "../tasks/task.ts";
import { Halt, sayOnce, type Run } from "../session/context.ts";
import type { Crew } from "../run/crew.ts";
import { work, type Orders } from "../run/work.ts";

const POLL_MS = 200;

/** A run with a queue: it picks tasks as usual, and waits while workers do them. */
export async function dispatch(run: Run, orders: Orders): Promise<void> {
  const { project } = run;
  if (orders.asked?.allow?.length)
    throw new UserError(
      "--allow does not travel through the queue.",
      "Push a backlog item with an Allow: line instead.",
    );
  const link = await connect(project);
  const sharing = shareJournal(project, link);
  try {
    await sharing.sync();
    run.since = Date.now();
    const take: Crew["take"] = async ({ task }) => {
      const result = await queueAndWait(run, link, task).catch((error: unknown) => {
        throw error instanceof Halt ? error : unreachable(project, error);
      });
      await sharing.sync();
      await pull(project);
      if (!result) return "lost";
      if (result.halt) throw new Halt(result.halt.reason, result.halt.exitCode);
      if (result.outcome === "gone")
        sayOnce(
          run,
          "info",
          `${task.title}: the remote no longer has this task, or not yet. Push the backlog if it is new.`,
        );
      return result.outcome === "gone" || result.outcome === "red"
        ? result.outcome
        : { outcome: result.outcome, failed: result.failed };
    };
    // Each worker tries the gates for itself.
    await work(run, orders, { size: orders.iterations, baseline: () => Promise.resolve(undefined), take });
  } finally {
    await sharing.stop();
    await link.close();
  }
}

/** The task's id is the job's, so it is queued once however many ticks see it. Undefined if Redis lost the job. */
async function queueAndWait(
  run: Run,
  link: Link,
  { id, title, detail, source, occurrence, reopens }: Task,
): Promise<JobResult | undefined> {
  const { queue } = link;
  const patienceMs = 3 * (run.project.config.queue?.lockTimeout ?? 0);
  const isOver = (state: string): boolean => state === "completed" || state === "failed";
  if (isOver(await queue.getJobState(id))) await queue.remove(id);
  const keep = { age: 3600 };
  const data = { title, detail: source === "repair" ? "" : detail, source, occurrence, reopens, since: run.since ?? 0 };
  await queue.add("task", data, { jobId: id, removeOnComplete: keep, removeOnFail: keep });
  sayOnce(run, "info", `queued: ${title}`);

  for (let lastSeen = Date.now(); ;) {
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
    if (Date.now() - lastSeen < patienceMs) continue;
    if ((await workersOn(link)).length === 0)
      throw new Halt("no worker is connected; the tasks stay queued for `loop worker`");
    lastSeen = Date.now();
  }
}
