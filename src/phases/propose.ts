import { commitTree, setBranch } from "../git/commit.ts";
import { askGit, treeOf } from "../git/git.ts";
import { closingLines } from "../github/keywords.ts";
import { openPull } from "../github/pulls.ts";
import { tryPush, withBranchLock, type PushFailure } from "../project/advance.ts";
import { ownMessage } from "../project/commit-style.ts";
import { githubOf } from "../project/github.ts";
import { trackingRef, usesRemote } from "../project/remote.ts";
import { describeEvidence } from "../tasks/evidence.ts";
import { proposalBranch, readHistory } from "../tasks/history.ts";
import type { TaskRecord } from "../tasks/records.ts";
import { planOf, workOf } from "../tasks/state.ts";
import { bullets, codeSpan, fenced, oneLine, paragraphs, usd } from "../text/text.ts";
import { formatDuration } from "../text/time.ts";
import type { Checked } from "./check.ts";
import { harmless } from "./commit-message.ts";
import type { Iteration } from "./iteration.ts";
import { planText } from "./prompt-parts.ts";

export type Proposal = { kind: "proposed"; branch: string; place: string } | PushFailure;

/** Leaves checked work on its own branch for a person to merge, with a pull request in `pr` mode. */
export async function propose(it: Iteration, record: TaskRecord, work: Checked): Promise<Proposal> {
  const { project, task } = it;
  const { root, config } = project;
  const branch = proposalBranch(await readHistory(project, work.base), task);
  // An earlier try may have pushed, and then failed to open the pull request. This one goes on top, so no force is needed.
  const pushed = usesRemote(project)
    ? await askGit(root, ["rev-parse", "-q", "--verify", trackingRef(project, branch)])
    : undefined;
  const same = pushed !== undefined && (await treeOf(root, pushed)) === (await treeOf(root, work.commit));
  const head = !pushed ? work.commit : same ? pushed : await replacing(it, pushed, work);
  const failure = usesRemote(project) && !same ? await tryPush(project, head, branch) : undefined;
  if (failure) return failure;
  const pull =
    config.land === "pr"
      ? await openPull(await githubOf(project), {
          head: branch,
          base: project.branch,
          title: harmless(task.title),
          body: pullBody(it, record),
        })
      : undefined;
  await setBranch(root, branch, head);
  return { kind: "proposed", branch, place: pull?.html_url ?? branch };
}

async function replacing({ project }: Iteration, pushed: string, { base, commit }: Checked): Promise<string> {
  const tree = await treeOf(project.root, commit);
  const { message } = await withBranchLock(project, () =>
    ownMessage(project, base, tree, "Replace the earlier proposal"),
  );
  return commitTree(project.root, tree, [pushed, commit], message);
}

/** A model's text stands in a fence, where it mentions nobody and closes nothing. */
function pullBody({ project, task, id }: Iteration, { state, spentUsd, weighed }: TaskRecord): string {
  const plan = planOf(state);
  const words = workOf(state)?.closing?.words;
  const remaining = state.name === "approved" ? state.remaining : undefined;
  const evidence = describeEvidence(weighed?.evidence);
  // A squash merge may make this text the commit's message.
  const quoted = (text: string): string => fenced(harmless(text));
  const { open } = project.journal.state();
  const { gates = {}, costUsd = 0 } = open[id] ?? {};
  return paragraphs(
    !remaining && closingLines(task.reopens).join("\n"),
    plan && quoted(planText(plan)),
    words && `The builder says:\n\n${quoted(words)}`,
    remaining && `This is a part of the task. Still to do once it is merged:\n\n${quoted(bullets(remaining))}`,
    "Gates, in a clean checkout:",
    Object.values(gates)
      .map(
        ({ gate, command, passed, ms }) =>
          `- ${passed ? "✓" : "✗"} ${codeSpan(oneLine(`${gate}: ${command}`))} (${formatDuration(ms)})`,
      )
      .join("\n"),
    evidence.length > 0 && `Evidence:\n\n${bullets(evidence)}`,
    `Cost: ${usd(spentUsd + costUsd)}. Made unattended by loop, in iteration ${id}.`,
  );
}
