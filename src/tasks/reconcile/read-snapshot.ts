import { readOutbox } from "../../interventions/store/outbox-file.ts";
import { withEdits } from "../../interventions/store/outbox.ts";
import { readLog } from "../../interventions/store/read.ts";
import { requirePosition } from "../../project/branch/position.ts";
import { readHistory } from "../../project/history/read.ts";
import type { Project } from "../../project/project.ts";
import { readBacklog } from "../sources/read-backlog.ts";
import type { Snapshot } from "../sources/snapshot.ts";
import { tasksIn } from "../state/fold.ts";
import { findMergedWork, listProposals } from "./merged-work.ts";
import { TICKS, trackedItems } from "./postponed-ticks.ts";
import { reconcile, type Reconciled } from "./reconcile.ts";
import type { History } from "../../project/history/history.ts";

/** Reads git, the owner's files and the journal, and reconciles them. It writes nothing but caches. */
export async function readSnapshot(project: Project): Promise<Snapshot & Reconciled> {
  const ticks = (await readOutbox(project)).edits.filter(TICKS.is);
  const position = await requirePosition(project);
  const [log, backlog, history, proposals] = await Promise.all([
    readLog(project, position),
    readBacklog(project, position),
    readHistory(project, position.tip),
    listProposals(project),
  ]);
  const merged = await findMergedWork(project, history, position.tip);
  const reconciled = reconcile({
    history,
    backlog:
      ticks.length > 0 ? { ...backlog, saved: withEdits(TICKS, trackedItems(history, backlog), ticks) } : backlog,
    tasks: tasksIn(project.journal),
    log,
    proposals,
    merged,
    branch: project.branch,
    onBranch: position.onBranch,
    timezone: project.config.timezone,
  });
  return { ...reconciled, position };
}

/** For callers that need no more than what has landed. */
export async function readTipHistory(project: Project): Promise<History> {
  return readHistory(project, (await requirePosition(project)).tip);
}
