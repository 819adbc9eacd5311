import { readMessages } from "../../adapters/git/history.ts";
import { branchTip } from "../../adapters/git/refs.ts";
import { pullsOf } from "../../adapters/github/pulls.ts";
import type { SessionContext } from "../../agent/session/context.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { githubOf } from "../../project/github.ts";
import { proposalBranch } from "../../project/history/history.ts";
import { latestRevisions, readTrailers } from "../../project/history/trailers.ts";
import { versionOf } from "../../project/history/wording.ts";
import { proposedElsewhere } from "../../tasks/reconcile/proposed-elsewhere.ts";
import { closeOccurrence, mergedEnd, pushedHead } from "../../tasks/reconcile/pull-requests.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import { agenda, isFinished } from "../../tasks/sources/agenda.ts";
import { openItem } from "../../tasks/sources/backlog.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { isReworded, type TaskRecord } from "../../tasks/state/record.ts";
import { isDropped } from "../../tasks/state/state.ts";
import type { Candidate, Task } from "../../tasks/state/task.ts";
import { recordFeedback } from "./pull-request-feedback.ts";
import { warnOnRemoteError } from "./startup.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { keepProposal, updateLocalCopy } from "../../tasks/owner/proposal-branch.ts";
import { pullStatus } from "../../tasks/reconcile/stack/pull-status.ts";

/** Closes the tasks whose pull requests have ended, and reopens the proposals that are out of date or have feedback. */
export async function syncProposals(run: SessionContext, issues: Candidate[]): Promise<void> {
  const { project } = run;
  if (!landingMode(project).proposes) return;
  const snapshot = await readSnapshot(project);
  const tasks = tasksIn(project.journal);
  const items = agenda(tasks, snapshot, { issues });
  const current = new Map(items.map(({ task }) => [task.key, task]));
  const proposed = Object.values(tasks.records).filter(
    (record) => record.state.name === "proposed" && !isFinished(record, snapshot.history),
  );
  // `loop drop` leaves the pull request open, and deleting the box may then make it conflict.
  const isWanted = ({ task: { key }, state }: TaskRecord): boolean =>
    current.has(key) || !isDropped(tasks.records[key]?.state ?? state);
  for (const record of [...proposed, ...(await proposedElsewhere(project, snapshot, items)).filter(isWanted)])
    await syncProposal(run, snapshot, record, current.get(record.task.key)).catch(
      warnOnRemoteError(run, `The pull request of "${record.task.title}" is left for a later run`),
    );
}

/** `now` is the task as its sources describe it now, if they still do. */
async function syncProposal(run: SessionContext, snapshot: Snapshot, record: TaskRecord, now?: Task): Promise<void> {
  const { project } = run;
  const { task, state } = record;
  const { tip } = snapshot.position;
  const branch = proposalBranch(snapshot.history, task);
  if (state.name === "proposed" && state.branch !== branch) return;
  const github = landingMode(project).opensPullRequests ? await githubOf(project) : undefined;
  const [pull] = github ? await pullsOf(github, branch) : [];
  if (pull && pull.state !== "open") {
    if (state.name !== "proposed") return;
    const status = await pullStatus(project, pull);
    if (status === "merged") await closeOccurrence(project, snapshot, task, mergedEnd(snapshot, record, pull));
    if (status === "closed") project.journal.append({ type: "task.dropped", key: task.key });
    return;
  }
  const head = await (usesRemote(project) ? pushedHead(project, branch) : branchTip(project.root, branch));
  if (!head || (github && !pull)) return;
  if (state.name === "proposed" && usesRemote(project)) await updateLocalCopy(project, record, branch, head);
  if (now && (await isOutdated(run, snapshot, { record, now, head })))
    run.emit({ type: "proposal.outdated", task, work: (await keepProposal(project, record, { head, tip })).work });
  else if (github && pull) await recordFeedback(run, record, { github, pull, head, tip });
}

/** Has the task's text changed since the proposal was last built, by this clone or another? */
async function isOutdated(
  { project }: SessionContext,
  { backlog, position }: Snapshot,
  { record, now, head }: { record: TaskRecord; now: Task; head: string },
): Promise<boolean> {
  const isOwn = record.state.name === "proposed";
  const { formerVersions = [] } = openItem(backlog, now.key) ?? {};
  if (isOwn ? !isReworded(record, now) : formerVersions.length === 0) return false;
  const messages = await readMessages(project.root, `${position.tip}..${head}`, { oldestFirst: true });
  const landings = messages.flatMap(({ commit, message }) => readTrailers(commit, message).landings);
  const { version = "" } = latestRevisions(landings).find(({ id }) => id === record.task.id) ?? {};
  const isCurrent = (now.box?.versions ?? [versionOf(now)]).includes(version);
  // Another clone may have built it for a text that this one has never seen.
  return !isCurrent && (isOwn || formerVersions.includes(version));
}
