import { applyCommit, resetClone } from "../../../adapters/clones/clone.ts";
import { usesRemote } from "../../../model/config/schema.ts";
import { commitTree } from "../../../adapters/git/commit.ts";
import { isAncestor } from "../../../adapters/git/history.ts";
import { commitWithMerge } from "../../../adapters/git/merge.ts";
import { branchTip, setBranch } from "../../../adapters/git/refs.ts";
import { treeOf } from "../../../adapters/git/trees.ts";
import { closingLines } from "../../../adapters/github/keywords.ts";
import { openPull, pullsOf } from "../../../adapters/github/pulls.ts";
import type { Fault } from "../../../model/journal/task-types.ts";
import { tryPush, type PushFailure } from "../../../project/branch/advance.ts";
import type { Project } from "../../../project/project.ts";
import { githubOf } from "../../../project/github.ts";
import { describeEvidence } from "../../../verify/gates/describe-evidence.ts";
import { proposalBranch } from "../../../project/history/history.ts";
import { isForPartialLanding, ownHead, purposeLine, pushedHead } from "../../../tasks/reconcile/pull-requests.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import { planOf, workOf } from "../../../tasks/state/state.ts";
import { bullets, clip, codeSpan, fenced, oneLine, paragraphs, usd } from "../../../lib/text/text.ts";
import { formatDuration } from "../../../lib/text/time.ts";
import type { Checked } from "../check/check.ts";
import { ANSWERS_TRAILER, inertCommitText } from "../commit/message.ts";
import type { PhaseContext } from "../context.ts";
import { withHumanEdits } from "../commit/human-edits.ts";
import { planText } from "../prompt-parts.ts";
import { readTipHistory } from "../../../tasks/reconcile/read-snapshot.ts";
import { landingMode } from "../../../model/config/landing/modes.ts";
import { updateLocalCopy } from "../../../tasks/owner/proposal-branch.ts";
import { untilFree } from "../../../tasks/reconcile/checked-out.ts";
import type { Base } from "../../../tasks/reconcile/stack/decide.ts";
import { proposedVersions } from "../../../tasks/reconcile/stack/versions.ts";
import { requirePosition } from "../../../project/branch/position.ts";
import { askPrePush, type RefusedWork } from "./pre-push.ts";

export type ProposeResult =
  /** `after` is the branch of the proposal that it is stacked on. */
  | { kind: "proposed"; branch: string; location: string; after?: string }
  /** A person has pushed `head` to the proposal. The kept branch now has their commits: with the work, or with `fault` alone. */
  | { kind: "added to"; head: string; fault?: Fault }
  | { kind: "obstructed"; reason: string }
  | RefusedWork
  | PushFailure;

/**
 * Leaves checked work on its own branch for a person to merge, with a pull request in `pr` mode. What is on that
 * branch already is never forced away, and only this clone's own changes are replaced.
 */
export async function propose(
  iteration: PhaseContext,
  record: TaskRecord,
  { change, base }: { change: Checked; base: Base },
  announce: (commit: string) => void,
): Promise<ProposeResult> {
  const { project, task } = iteration;
  const { root } = project;
  const { opensPullRequests } = landingMode(project);
  const branch = proposalBranch(await readTipHistory(project), task);
  const proposalHead = (): Promise<string | undefined> =>
    usesRemote(project) ? pushedHead(project, branch) : branchTip(root, branch);
  const [known] = opensPullRequests && record.proposal.published ? await pullsOf(await githubOf(project), branch) : [];
  if (known && known.state !== "open") return { kind: "obstructed", reason: `${known.html_url} has ended meanwhile` };
  const remaining = record.state.name === "approved" ? record.state.remaining : undefined;
  if (known && remaining && !isForPartialLanding(known)) {
    const text = `${known.html_url} says that it finishes its task. If you merge it, add a task for what this version leaves: ${oneLine(remaining.join("; "))}`;
    iteration.emit({ type: "notice", level: "warning", text });
  }
  let head: string;
  for (let earlier = await proposalHead(); ;) {
    const own = earlier && (await ownHead(project, record, earlier));
    if (earlier && !own) return { kind: "obstructed", reason: `someone else has proposed it on ${branch}` };
    const added =
      earlier && own && own !== earlier
        ? await mergeHumanCommits(iteration, record, change, { own, head: earlier })
        : undefined;
    if (added) return added;
    const next =
      earlier && usesRemote(project) ? await followUpCommit(iteration, record, change, earlier) : change.commit;
    if (typeof next !== "string") return next;
    head = next;
    const mustPush = usesRemote(project) && head !== earlier;
    const refusal = mustPush && (await askPrePush(iteration, { commit: head, branch }, change.base));
    if (refusal) return refusal;
    announce(head);
    const failure = mustPush ? await tryPush(project, head, branch) : undefined;
    const headAfterFailure = failure && (await proposalHead());
    if (!failure || headAfterFailure === head) break;
    if (headAfterFailure === earlier) return failure;
    earlier = headAfterFailure;
  }
  if (usesRemote(project)) await updateLocalCopy(project, record, branch, head);
  else if (!(await setBranch(root, branch, head))) return checkedOut(project, branch);
  const pull = opensPullRequests
    ? await openPull(await githubOf(project), {
        head: branch,
        base: base.branch,
        title: inertCommitText(task.title),
        body: pullBody(iteration, record, base, change),
      })
    : undefined;
  return { kind: "proposed", branch, location: pull?.html_url ?? branch, after: base.lower?.branch };
}

async function checkedOut(project: Project, branch: string): Promise<ProposeResult> {
  return { kind: "obstructed", reason: (await untilFree(project, branch))?.why ?? `${branch} was checked out` };
}

/** Puts what people have added to the proposal into the work, which must then be checked anew. Undefined if it has that already. */
async function mergeHumanCommits(
  { project, clones }: PhaseContext,
  { state }: TaskRecord,
  { commit }: Checked,
  { own, head }: { own: string; head: string },
): Promise<ProposeResult | undefined> {
  const { root } = project;
  const theirs = await commitTree(root, await treeOf(root, head), [own], "What people have added\n");
  await resetClone(clones.check, commit);
  const { tree, conflicts } = await applyCommit(clones.check, theirs);
  const { branch = "" } = workOf(state) ?? {};
  if (tree === (await treeOf(root, commit))) return undefined;
  const merged = tree ? await commitTree(root, tree, [commit], "What people have added\n") : head;
  if (!(await setBranch(root, branch, merged))) return checkedOut(project, branch);
  if (tree) return { kind: "added to", head };
  const detail = `A person has pushed to the proposal meanwhile, and the folder now has their version. Your last version is commit ${commit.slice(0, 12)}: bring its changes back in, and keep theirs.`;
  const reason = `a person's commits on the proposal conflict in ${clip(conflicts.join(", "), 200)}`;
  return { kind: "added to", head, fault: { cause: "conflict", reason, detail } };
}

/** A further commit that gives the proposal the checked files. It says what it answers, so that no clone answers that again. */
async function followUpCommit(
  { project, task }: PhaseContext,
  { proposal: { feedback } }: TaskRecord,
  { commit, base, stackedOn, message }: Checked,
  head: string,
): Promise<string | ProposeResult> {
  const { root } = project;
  const { answering = [] } = feedback ?? {};
  const files = await withHumanEdits(project, task, { commit, base, head });
  if ("conflict" in files)
    return {
      kind: "obstructed",
      reason: `a person's change to ${files.conflict} on its proposal conflicts with ${project.branch}. Merge ${project.branch} into it by hand`,
    };
  const isSame = files.tree === (await treeOf(root, head)) && (await isAncestor(root, base, head));
  const [latest] = await proposedVersions(project, task, { head, tip: (await requirePosition(project)).tip });
  if (isSame && latest?.stackedOn?.commit === stackedOn?.commit && answering.length === 0) return head;
  return commitWithMerge(
    root,
    { head, tip: base },
    files.tree,
    `${message?.trimEnd()}\n${ANSWERS_TRAILER}${answering.join(" ") || "-"}\n`,
  );
}

/** The model's text goes in a code fence, where GitHub does not act on mentions or closing keywords. */
function pullBody(
  { project, task, id }: PhaseContext,
  { state, spentUsd, build, partial }: TaskRecord,
  { commit: base, lower }: Base,
  { gates }: Checked,
): string {
  const plan = planOf(state);
  const words = workOf(state)?.closing?.words;
  const remaining = state.name === "approved" ? state.remaining : undefined;
  const evidence = describeEvidence(build.evidence?.evidence);
  // A squash merge may make this text the commit's message.
  const quoted = (text: string): string => fenced(inertCommitText(text));
  const { open } = project.journal.state();
  const { costUsd = 0 } = open[id] ?? {};
  return paragraphs(
    !remaining && closingLines(task.reopens).join("\n"),
    lower && `Built on ${codeSpan(lower.branch)}. Merge that first, and loop brings this one up to date.`,
    plan && quoted(planText(plan)),
    words && `The builder says:\n\n${quoted(words)}`,
    remaining && `This is a part of the task. Still to do once it is merged:\n\n${quoted(bullets(remaining))}`,
    "Gates, in a clean checkout:",
    gates
      .map(
        ({ gate, command, passed, ms }) =>
          `- ${passed ? "✓" : "✗"} ${codeSpan(oneLine(`${gate}: ${command}`))} (${formatDuration(ms)})`,
      )
      .join("\n"),
    evidence.length > 0 && `Evidence:\n\n${bullets(evidence)}`,
    `Cost: ${usd(spentUsd + costUsd)}. Made unattended by loop, in iteration ${id}.`,
    purposeLine(task, base, remaining && { slices: partial.landings + 1, remaining: remaining.map(inertCommitText) }),
  );
}
