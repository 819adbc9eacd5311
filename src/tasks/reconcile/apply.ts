import { dropKeptBranch } from "../../adapters/git/refs.ts";
import { hasLanded } from "../../project/history/history.ts";
import type { Project } from "../../project/project.ts";
import type { Snapshot } from "../sources/snapshot.ts";
import { tasksIn } from "../state/fold.ts";
import type { Action, Closing } from "./actions.ts";
import { logDone, logFoundDone, logRevert } from "./log-entries.ts";
import { readSnapshot } from "./read-snapshot.ts";
import { tickTask, untickTask } from "./write-ticks.ts";
import { closeCarriedPull } from "./stack/close-carried.ts";

/** Reconciles, writes what that calls for, and gives the snapshot after it. What cannot be written yet comes up again. */
export async function applyReconciliation(project: Project): Promise<Snapshot> {
  const before = await readSnapshot(project);
  for (const action of before.actions) await apply(project, before, action);
  return before.actions.length > 0 ? readSnapshot(project) : before;
}

async function apply(project: Project, snapshot: Snapshot, action: Action): Promise<void> {
  switch (action.do) {
    case "tick":
      if ((await tickTask(project, action.item)) && action.closing) await close(project, snapshot, action.closing);
      return;
    case "note boxes":
      project.journal.append({ type: "boxes.seen", added: action.added, removed: action.removed });
      return;
    case "untick":
      return untickTask(project, action.item);
    case "close":
      return close(project, snapshot, action.closing);
    case "log revert":
      return logRevert(project, action);
    case "log done":
      return logDone(project, action);
  }
}

async function close(project: Project, snapshot: Snapshot, closing: Closing): Promise<void> {
  const { task } = closing;
  const { state, kept = [] } = tasksIn(project.journal).records[task.key] ?? {};
  if (state?.name === "alreadyDone") await logFoundDone(project, snapshot, task);
  if (!closing.work && (state?.name === "landed" || hasLanded(snapshot.history, task)))
    for (const work of kept) await dropKeptBranch(project.root, work);
  if (state?.name === "proposed" && closing.done && hasLanded(snapshot.history, task))
    await closeCarriedPull(project, state.branch);
  project.journal.append({ type: "task.closed", ...closing });
}
