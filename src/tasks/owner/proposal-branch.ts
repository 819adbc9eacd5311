import { isAncestor } from "../../adapters/git/history.ts";
import { objectExists } from "../../adapters/git/objects.ts";
import { branchTip, setBranch } from "../../adapters/git/refs.ts";
import { newId } from "../../model/journal/ids.ts";
import type { Work } from "../../model/journal/task-types.ts";
import type { Project } from "../../project/project.ts";
import { pushCommit } from "../../project/remote.ts";
import type { TaskRecord } from "../state/record.ts";

/* A proposal's branch is the owner's too: they may check it out, and commit to it. */

/** Puts a proposal's work on a new kept branch, to be revised. The proposal's own branch may be checked out, and stays. */
export async function keepProposal(
  project: Project,
  { state, proposal: { published = [] } }: TaskRecord,
  { head, tip }: { head: string; tip: string },
): Promise<{ work: Work; isUntouched: boolean }> {
  const proposed = state.name === "proposed" ? state.was?.work : undefined;
  // If someone else has pushed since, the kept branch will differ from `work.commit`, and the next step adopts it.
  const own = published.at(-1) === head ? proposed : undefined;
  const work = {
    ...proposed,
    commit: own?.commit ?? tip,
    base: own?.base ?? tip,
    complete: true,
    branch: `loop/kept/${newId()}`,
  };
  const kept = own && (await objectExists(project.root, own.commit)) ? own.commit : head;
  await setBranch(project.root, work.branch, kept);
  if (project.config.queue) await pushCommit(project, kept, work.branch);
  return { work, isUntouched: own !== undefined };
}

/** The tip of the local copy of a pushed proposal, if a person has committed there and not pushed. */
export async function unpushedHead(
  { root }: Project,
  { proposal: { published = [] } }: TaskRecord,
  branch: string,
  pushed: string,
): Promise<string | undefined> {
  const local = await branchTip(root, branch);
  return local && !published.includes(local) && !(await isAncestor(root, local, pushed)) ? local : undefined;
}

/** Brings the local copy up to what was pushed, unless a person has it checked out or has committed to it. */
export async function updateLocalCopy(
  project: Project,
  record: TaskRecord,
  branch: string,
  pushed: string,
): Promise<void> {
  if (!(await unpushedHead(project, record, branch, pushed))) await setBranch(project.root, branch, pushed);
}
