import { changedPaths, editsOf, type Edit } from "../../adapters/git/diff.ts";
import { unlessGitFails } from "../../adapters/git/errors.ts";
import { listCommits, isAncestor, mergeBase } from "../../adapters/git/history.ts";
import { listRefs } from "../../adapters/git/refs.ts";
import type { Task, Work } from "../../model/journal/task-types.ts";
import { hasLanded, proposalBranch, type History } from "../../project/history/history.ts";
import { parseTaskId } from "../../project/history/keys.ts";
import type { Landing } from "../../project/history/trailers.ts";
import type { Project } from "../../project/project.ts";
import { trackingRef } from "../../project/remote.ts";
import { tasksIn } from "../state/fold.ts";
import type { OfferedWork, TaskRecord } from "../state/record.ts";
import { isOver } from "../state/state.ts";
import type { ProposalName } from "./identify.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { proposedVersions } from "./stack/versions.ts";

/* Work that waits for a person, and what they have done with it in git. */

const MAX_COMMITS_COMPARED = 50;

/** The tasks that have a proposal's branch, here or on the remote. */
export async function listProposals(project: Project): Promise<ProposalName[]> {
  if (!landingMode(project).proposes) return [];
  const refs = await listRefs(project.root, ["refs/heads/loop/*", trackingRef(project, "loop/*")]);
  return refs.flatMap(({ name }) => {
    const id = parseTaskId(name);
    const slug = /\/loop\/(?:slice-\d+-)?([^/]*)-[0-9a-f]{10}-\d+$/.exec(name)?.[1];
    return id && slug !== undefined ? { ...id, slug } : [];
  });
}

/** The proposed or held work that a person has merged without its trailers. It is known by the lines that it changes. */
export async function findMergedWork(project: Project, history: History, tip: string): Promise<Landing[]> {
  const waiting = Object.values(tasksIn(project.journal).records).flatMap((record) => {
    const offered = offeredWork(record, history);
    return offered ? { ...offered, task: record.task, head: record.proposal.published?.at(-1) } : [];
  });
  const stacks: { head: string; commit: string }[] = [];
  for (const { head, task } of waiting) {
    const commit = head && (await mergeOfStack(project, task, head, tip));
    if (head && commit) stacks.push({ head, commit });
  }
  const found: Landing[] = [];
  for (const { work, version, partial, task, head } of waiting) {
    let commit = await mergeOf(project, work.commit, tip, () => commitThatMakes(project.root, work, tip));
    for (const stack of stacks) if (head && (await isAncestor(project.root, head, stack.head))) commit ??= stack.commit;
    const { id, key, occurrence } = task;
    if (commit) found.push({ id, key, occurrence, commit, version, partial });
  }
  return found;
}

/** The commit that has squashed a stacked proposal together with those below it. */
function mergeOfStack(project: Project, task: Task, head: string, tip: string): Promise<string | undefined> {
  return mergeOf(project, `stack ${head}`, tip, async () => {
    const [latest] = await proposedVersions(project, task, { head, tip });
    const base = latest?.stackedOn && (await mergeBase(project.root, head, tip));
    return base && commitThatMakes(project.root, { base, commit: head }, tip);
  });
}

function offeredWork({ task, state, proposal: { offered } }: TaskRecord, history: History): OfferedWork | undefined {
  if (isOver(state) || hasLanded(history, task)) return undefined;
  // Of a partial landing that kept its trailers, those tell.
  if (offered?.partial)
    return state.name === "proposed" && state.branch === proposalBranch(history, task) ? offered : undefined;
  if (offered || state.name !== "waiting" || state.wait.for === "entry") return offered;
  const { left } = state;
  const isFinished =
    (left.name === "approved" || (left.name === "gated" && state.wait.for === "person")) && !left.remaining;
  return isFinished ? { work: left.work, version: task.box?.wording.version } : undefined;
}

/** By project: the answers for its latest tip. A run asks at every step. */
const answers = new WeakMap<Project, { tip: string; merges: Map<string, Promise<string | undefined>> }>();

function mergeOf(
  project: Project,
  name: string,
  tip: string,
  find: () => Promise<string | undefined>,
): Promise<string | undefined> {
  const known = answers.get(project);
  const merges = known?.tip === tip ? known.merges : new Map<string, Promise<string | undefined>>();
  answers.set(project, { tip, merges });
  const answer = merges.get(name) ?? unlessGitFails(find());
  merges.set(name, answer);
  return answer;
}

/** A person's commit since the work's base that makes all of its edits, and perhaps more. */
async function commitThatMakes(
  root: string,
  { base, commit }: Pick<Work, "base" | "commit">,
  tip: string,
): Promise<string | undefined> {
  const [path] = base === tip ? [] : await changedPaths(root, base, commit);
  if (path === undefined) return undefined;
  const filter = { touching: path, firstParent: true, notMatching: "Loop-Iteration: ", limit: MAX_COMMITS_COMPARED };
  const suspects = await listCommits(root, `${base}..${tip}`, filter);
  const spelled = ({ path: file, text }: Edit): string => `${file}\0${text}`;
  if (suspects.length === 0) return undefined;
  const wanted = (await editsOf(root, base, commit)).map(spelled);
  const inverse = (await editsOf(root, commit, base)).map(spelled);
  for (const suspect of suspects) {
    const made = new Set((await editsOf(root, `${suspect}^`, suspect)).map(spelled));
    if (wanted.every((edit) => made.has(edit))) return suspect;
    // The latest of them decides, and this one has taken the work back.
    if (inverse.every((edit) => made.has(edit))) return undefined;
  }
  return undefined;
}
