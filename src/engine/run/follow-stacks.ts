import { fileAt } from "../../adapters/git/objects.ts";
import { dropKeptBranch } from "../../adapters/git/refs.ts";
import { closePull, pullsOf, retargetPull } from "../../adapters/github/pulls.ts";
import { sayOnce, type SessionContext } from "../../agent/session/context.ts";
import { paragraphs } from "../../lib/text/text.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { LESSONS_FILE } from "../../model/config/paths.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { newId } from "../../model/journal/ids.ts";
import type { Work } from "../../model/journal/task-types.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import { githubOf } from "../../project/github.ts";
import { isBuiltFor } from "../../project/history/boxes.ts";
import { versionsOf } from "../../project/history/wording.ts";
import type { Project } from "../../project/project.ts";
import { deleteRemoteBranch, pushCommit } from "../../project/remote.ts";
import { keepProposal, unpushedHead } from "../../tasks/owner/proposal-branch.ts";
import { decideStacks, type Proposal } from "../../tasks/reconcile/stack/decide.ts";
import { WITHDRAWN_MARK } from "../../tasks/reconcile/stack/pull-status.ts";
import { withdrawnBranch } from "../../tasks/reconcile/stack/read-proposals.ts";
import { readStackFacts } from "../../tasks/reconcile/stack/read-stacks.ts";
import { proposedVersions } from "../../tasks/reconcile/stack/versions.ts";
import type { AgendaItem } from "../../tasks/sources/agenda.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { freshRecord, type TaskRecord } from "../../tasks/state/record.ts";
import { workOf } from "../../tasks/state/state.ts";
import { fullTitle, occurrenceOf, type Task } from "../../tasks/state/task.ts";
import { adopt } from "../phases/commit/commit.ts";
import { planOfProposal } from "./pull-request-feedback.ts";
import { warnOnRemoteError } from "./startup.ts";

const WITHDRAWN_COMMENT =
  "loop has closed this pull request, because it holds the change of one below it that is no longer going to be merged with it. " +
  "Its own work is kept, and is proposed again once the task that it comes after is done or proposed anew.";

/** Carries out what `decideStacks` says of each proposal. Gives the tasks that are back in loop's hands. */
export async function followStacks(
  run: SessionContext,
  snapshot: Snapshot,
  items: AgendaItem[],
  busy: string[],
): Promise<Task[]> {
  const { project } = run;
  const warn = warnOnRemoteError(run, "Stacked proposals are left for a later run");
  const facts = await readStackFacts(project, snapshot, items, { askGithub: true }).catch(warn);
  if (!facts || facts.proposals.length === 0) return [];
  const stacks = decideStacks(facts);
  const reopened: Task[] = [];
  for (const item of items.filter(({ task }) => !busy.includes(task.key))) {
    const proposal = stacks.proposalOf(item.task.key);
    if (!proposal) continue;
    const isKnown = proposal.occurrence === item.task.occurrence;
    const record = isKnown ? item.record : freshRecord(occurrenceOf(item.task, proposal.occurrence));
    const move = stacks.moveOf(proposal);
    if (move === "retarget") await retarget(project, proposal, stacks.baseOf(proposal.key)?.branch).catch(warn);
    if (move !== "follow" && move !== "withdraw") continue;
    const { state } = record;
    const isIdle = !workOf(state) && (move === "withdraw" || state.name === "proposed" || state.name === "new");
    if (isIdle) await reopen(run, record, { head: proposal.head, tip: snapshot.position.tip });
    if (move === "withdraw") await withdraw(run, proposal).catch(warn);
    if (isIdle || move === "withdraw") reopened.push(record.task);
  }
  return reopened;
}

async function retarget(project: Project, { branch }: Proposal, base = project.branch): Promise<void> {
  const github = await githubOf(project);
  const [pull] = await pullsOf(github, branch);
  if (pull?.state === "open") await retargetPull(github, pull, base);
}

/** Takes the proposal's own change up as approved work, so that it needs the gates and no session. */
async function reopen(run: SessionContext, record: TaskRecord, at: { head: string; tip: string }): Promise<void> {
  const { project } = run;
  const { task, state } = record;
  const [latest] = await proposedVersions(project, task, at);
  const kept = await keepProposal(project, record, at);
  const isOwn = state.name === "proposed";
  if (!isOwn && !isBuiltFor({ versions: versionsOf(task) }, latest ?? {})) {
    run.emit({ type: "proposal.outdated", task, work: kept.work });
    return;
  }
  const work = await ownChange(project, task, kept.work);
  work.closing ??= {
    words: "",
    message: latest?.message.replace(/^Closes #\d+$/gm, ""),
    lesson: await lessonIn(project, work.base, at.head),
  };
  // Only the journal says what a partial proposal leaves to do, so another clone must have it reviewed again.
  const approved = isOwn || !latest?.partial || undefined;
  run.emit({ type: "pull.answered", task, plan: planOfProposal(record), work, events: [], approved, adopted: at.head });
}

/** The work as one commit on its base, with whatever people have added to its branch. */
async function ownChange(project: Project, task: Task, work: Work): Promise<Work> {
  if ((await keptBranchTip(project, work.branch)) === work.commit) return work;
  const taken = await adopt({ project, id: newId(), task }, work);
  await dropKeptBranch(project.root, { branch: work.branch, commit: taken.adopted });
  return taken.work;
}

async function lessonIn({ root }: Project, base: string, head: string): Promise<string | undefined> {
  const [before = [], after = []] = (await fileAt(root, LESSONS_FILE, [base, head])).map((bytes) =>
    (bytes?.toString() ?? "").split("\n"),
  );
  return after.findLast((line) => /^[-*+] /.test(line) && !before.includes(line))?.slice(2);
}

/** The work goes on as the task's next occurrence, whose branch has none of this one's commits. */
async function withdraw(run: SessionContext, { key, branch, head }: Proposal): Promise<void> {
  const { project } = run;
  const record = tasksIn(project.journal).records[key];
  const before = record && workOf(record.state);
  if (!before) return;
  const { task } = record;
  if (landingMode(project).opensPullRequests) {
    const github = await githubOf(project);
    const [pull] = await pullsOf(github, branch);
    if (pull?.state === "open")
      await closePull(github, pull, { comment: WITHDRAWN_COMMENT, body: paragraphs(WITHDRAWN_MARK, pull.body ?? "") });
  } else if (usesRemote(project) && branch !== withdrawnBranch(task)) {
    await pushCommit(project, (await keptBranchTip(project, before.branch)) ?? head, withdrawnBranch(task));
    await deleteRemoteBranch(project, branch);
  }
  const work = await ownChange(project, task, before);
  const local = await keptBranchTip(project, branch);
  if (local && !(await unpushedHead(project, record, branch, head)))
    await dropKeptBranch(project.root, { branch, commit: local });
  const id = task.id.replace(/\d+$/, String(task.occurrence + 1));
  run.emit({ type: "proposal.withdrawn", task: { ...task, id, occurrence: task.occurrence + 1 }, work });
  sayOnce(run, "info", `${fullTitle(task)}: ${branch} has lost its base. The work is kept, and will be proposed anew.`);
  if (await keptBranchTip(project, branch))
    sayOnce(run, "warning", `${branch} is checked out or has your commits, so it stays. Do not merge it.`);
}
