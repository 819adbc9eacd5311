import { usesRemote } from "../../model/config/schema.ts";
import { dropKeptBranch, resolveRef } from "../../adapters/git/refs.ts";
import { STOCK_WORDS } from "../../interventions/parse/answers.ts";
import { amendEntry, clearEntries } from "../../interventions/store/entries.ts";
import type { Task, Work } from "../../model/journal/task-types.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import type { Project } from "../../project/project.ts";
import { fetchRemote, trackingRef } from "../../project/remote.ts";
import { UserError } from "../../lib/text/errors.ts";
import type { StoppedTask } from "./stopped-tasks.ts";
import { tasksIn } from "../state/fold.ts";
import type { TaskRecord } from "../state/record.ts";
import { workOf } from "../state/state.ts";
import { keepProposal, unpushedHead } from "./proposal-branch.ts";
import { requirePosition } from "../../project/branch/position.ts";

/* What an owner can do with work that has stopped for them, besides landing it. */

/** Sends work back to the agent. Its next iteration starts from the branch as it stands, with the owner's words. */
export async function sendBack(project: Project, stopped: StoppedTask, words: string, actor: string): Promise<void> {
  const { record, entry } = stopped;
  const { state, task } = record;
  const work = state.name === "proposed" && state.was ? await proposedWork(project, record, state.branch) : undefined;
  project.journal.append({ type: "task.sentBack", key: task.key, words, work });
  requireEffect(project, task, ({ ownersWords }) => ownersWords?.at(-1) === words);
  if (entry)
    await clearEntries(project, [{ entry, reopen: true, context: STOCK_WORDS.sentBack, actor, action: words }]);
}

/** Discards work, and gives the branches that were deleted. A task that was escalated stays off-limits, in every clone. */
export async function discard(
  project: Project,
  stopped: StoppedTask,
  actor: string,
): Promise<Pick<Work, "branch" | "commit">[]> {
  const { record, entry } = stopped;
  const { task, kept } = record;
  if (entry && entry.verdict !== "no")
    await amendEntry(project, entry, {
      context: "the task is not wanted",
      actor,
      action: "dropped its work",
      verdict: "no",
    });
  project.journal.append({ type: "task.dropped", key: task.key });
  requireEffect(project, task, ({ state }) => workOf(state) === undefined);
  const deleted = [];
  for (const branch of new Set([...kept.map((work) => work.branch), ...(stopped.branch ? [stopped.branch] : [])])) {
    const commit = await keptBranchTip(project, branch);
    if (!commit) continue;
    await dropKeptBranch(project.root, { branch, commit });
    if ((await keptBranchTip(project, branch)) === undefined) deleted.push({ branch, commit });
  }
  return deleted;
}

/** A reviewer may have pushed to the proposal or rebased it, and the owner may have committed to their copy. */
async function proposedWork(project: Project, record: TaskRecord, branch: string): Promise<Work | undefined> {
  if (usesRemote(project)) await fetchRemote(project);
  const pushed = usesRemote(project) ? await resolveRef(project.root, trackingRef(project, branch)) : undefined;
  const head = pushed
    ? ((await unpushedHead(project, record, branch, pushed)) ?? pushed)
    : await keptBranchTip(project, branch);
  const { tip } = await requirePosition(project);
  return head === undefined ? undefined : (await keepProposal(project, record, { head, tip })).work;
}

function requireEffect({ journal }: Project, task: Task, tookEffect: (record: TaskRecord) => boolean): void {
  const record = tasksIn(journal).records[task.key];
  if (!record || !tookEffect(record))
    throw new UserError(`A run has just taken up "${task.title}".`, "Try again when it is over.");
}
