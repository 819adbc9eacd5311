import { BACKLOG_FILE } from "../config/paths.ts";
import { commitTree, setBranch, treeWithFile } from "../git/commit.ts";
import { askGit, treeOf } from "../git/git.ts";
import { fileAt } from "../git/objects.ts";
import { closingLines, withoutClosing } from "../github/keywords.ts";
import { openPull } from "../github/pulls.ts";
import { tryPush, type PushFailure } from "../project/advance.ts";
import { githubOf } from "../project/github.ts";
import { trackingRef, usesRemote } from "../project/remote.ts";
import { tickBox } from "../tasks/backlog.ts";
import type { TaskRecord } from "../tasks/records.ts";
import { planOf } from "../tasks/state.ts";
import { codeSpan, fenced, oneLine, paragraphs, usd } from "../text/text.ts";
import { formatDuration } from "../text/time.ts";
import type { Checked } from "./check.ts";
import type { Iteration } from "./iteration.ts";
import { planText } from "./prompt-parts.ts";

export type Proposal = { kind: "proposed"; branch: string; place: string } | PushFailure;

/** Leaves checked work on its own branch for a person to merge, with a pull request in `pr` mode. */
export async function propose(it: Iteration, record: TaskRecord, work: Checked): Promise<Proposal> {
  const { project, task } = it;
  const { root, config } = project;
  const branch = `loop/${task.id}`;
  // An earlier try may have pushed, and then failed to open the pull request. This one goes on top, so no force is needed.
  const pushed = usesRemote(project)
    ? await askGit(root, ["rev-parse", "-q", "--verify", trackingRef(project, branch)])
    : undefined;
  const own = config.land === "pr" ? await withTick(it, work) : work.commit;
  const tree = await treeOf(root, own);
  const same = pushed !== undefined && (await treeOf(root, pushed)) === tree;
  const head = !pushed
    ? own
    : same
      ? pushed
      : await commitTree(root, tree, [pushed, own], "Replace the earlier proposal\n");
  const failure = usesRemote(project) && !same ? await tryPush(project, head, branch) : undefined;
  if (failure) return failure;
  const pull =
    config.land === "pr"
      ? await openPull(await githubOf(project), {
          head: branch,
          base: project.branch,
          title: withoutClosing(task.title),
          body: pullBody(it, record),
        })
      : undefined;
  await setBranch(root, branch, head);
  return { kind: "proposed", branch, place: pull?.html_url ?? branch };
}

async function withTick({ project, task }: Iteration, { commit }: Checked): Promise<string> {
  const ticked = tickBox((await fileAt(project.root, BACKLOG_FILE, [commit]))[0], task.key);
  if (!ticked) return commit;
  return commitTree(
    project.root,
    await treeWithFile(project, commit, BACKLOG_FILE, ticked),
    [commit],
    "Tick the backlog\n",
  );
}

/** The plan is a model's text, so it stands in a fence, where it mentions nobody and closes nothing. */
function pullBody({ project, task, id }: Iteration, { state, spentUsd }: TaskRecord): string {
  const plan = planOf(state);
  const { open } = project.journal.state();
  const { gates = {}, costUsd = 0 } = open[id] ?? {};
  return paragraphs(
    closingLines(task.reopens).join("\n"),
    plan && fenced(withoutClosing(planText(plan))),
    "Gates, in a clean checkout:",
    Object.values(gates)
      .map(
        ({ gate, command, passed, ms }) =>
          `- ${passed ? "✓" : "✗"} ${codeSpan(oneLine(`${gate}: ${command}`))} (${formatDuration(ms)})`,
      )
      .join("\n"),
    `Cost: ${usd(spentUsd + costUsd)}. Made unattended by loop, in iteration ${id}.`,
  );
}
