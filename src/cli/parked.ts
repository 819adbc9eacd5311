import type { Project } from "../project/project.ts";
import { parkedWork, requireParked, type Parked } from "../tasks/parked.ts";
import { readView } from "../tasks/view.ts";
import { UserError } from "../text/errors.ts";

/** The work that a person names, be it this machine's or a worker's. */
export async function findParked(project: Project, reference: string, command: string): Promise<Parked> {
  if (reference.trim() === "")
    throw new UserError("The name of the work is empty.", "`loop status` shows what waits for you.");
  await shareNow(project);
  return requireParked(parkedWork(project, await readView(project)), reference, command);
}

/** With a queue, exchanges journals with the workers. */
export async function shareNow(project: Project): Promise<void> {
  if (project.config.queue) await (await import("../queue/share.ts")).lookAtQueue(project);
}
