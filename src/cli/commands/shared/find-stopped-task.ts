import type { Project } from "../../../project/project.ts";
import { stoppedTasks, requireStoppedTask, type StoppedTask } from "../../../tasks/owner/stopped-tasks.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";
import { UserError } from "../../../lib/text/errors.ts";

/** Finds the held, proposed or escalated task that `reference` names, on this machine or a worker. */
export async function findStoppedTask(project: Project, reference: string, command: string): Promise<StoppedTask> {
  if (reference.trim() === "")
    throw new UserError("The name of the work is empty.", "`loop status` shows what waits for you.");
  await syncWithWorkers(project);
  return requireStoppedTask(stoppedTasks(project, await readSnapshot(project)), reference, command);
}

/** With a queue, exchanges journals with the workers. */
export async function syncWithWorkers(project: Project): Promise<void> {
  if (project.config.queue) await (await import("../../../engine/queue/share-journal.ts")).syncAndListWorkers(project);
}
