import * as z from "zod";

import { isAncestor, listCommits } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { branchTip, resolveRef } from "../../adapters/git/refs.ts";
import { pullsOf, type Pull } from "../../adapters/github/pulls.ts";
import type { RemainingWork } from "../../model/journal/events.ts";
import { proposesIssue } from "../../project/first-release.ts";
import { githubOf } from "../../project/github.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import type { Project } from "../../project/project.ts";
import { trackingRef } from "../../project/remote.ts";
import { UserError } from "../../lib/text/errors.ts";
import { digest } from "../../lib/text/text.ts";
import { parseBacklog } from "../sources/backlog.ts";
import { proposalBranch } from "../sources/trailers.ts";
import type { Facts } from "../state/next-step.ts";
import type { TaskRecord } from "../state/record.ts";
import { workOf } from "../state/state.ts";
import { isRepair, occurrenceOf, REPAIR, type Task } from "../state/task.ts";
import type { Snapshot } from "../sources/snapshot.ts";

/* What a task's pull request says of it. That counts in every clone, whichever opened it and however it was merged. */

/** What a pull request was for. It stands in the body, where any clone can read it. */
interface Purpose {
  /** Identifies the task's text; for a repair, the commit that was red. */
  text: string;
  answers: string[];
  slice: boolean;
  rest?: RemainingWork;
}

const PURPOSE = /<!-- loop (\{.*\}) -->\s*$/;
/** Anyone who can edit the body may have changed it. */
const REST = z.object({ slices: z.int().min(1), remaining: z.array(z.string()) });
/** How many versions of a backlog file are searched for a tick. */
const MAX_VERSIONS = 30;

function textOf(task: Task, base: string): string {
  return digest(isRepair(task) ? base : task.detail).slice(0, 12);
}

export function purposeLine(task: Task, base: string, rest?: RemainingWork): string {
  const purpose: Purpose = { text: textOf(task, base), answers: task.reopens ?? [], slice: rest !== undefined, rest };
  return `<!-- loop ${JSON.stringify(purpose).replaceAll(">", "\\u003e")} -->`;
}

function purposeOf({ body }: Pull): Partial<Purpose> {
  try {
    return JSON.parse(PURPOSE.exec(body ?? "")?.[1] ?? "{}") as Partial<Purpose>;
  } catch {
    return {};
  }
}

export function isForSlice(pull: Pull): boolean {
  return purposeOf(pull).slice === true;
}

/** The commit of a proposal's branch that this clone last pushed or took up, if the branch still holds it. */
export async function ownHead(
  project: Project,
  { published = [] }: TaskRecord,
  pushed: string,
): Promise<string | undefined> {
  for (const commit of published.toReversed()) if (await isAncestor(project.root, commit, pushed)) return commit;
  return undefined;
}

export function pushedHead(project: Project, branch: string): Promise<string | undefined> {
  return resolveRef(project.root, trackingRef(project, branch));
}

/** What keeps a task from starting because it has been proposed, or the end of that occurrence if it is over. */
export async function proposalFacts(
  project: Project,
  snapshot: Snapshot,
  { task, record }: { task: Task; record: TaskRecord },
  { branch, offline, asked }: { branch: string; offline: boolean; asked: boolean },
): Promise<Pick<Facts, "obstacle" | "over">> {
  const { land } = project.config;
  const { state } = record;
  if (land === "merge" && state.name !== "proposed") return {};
  const pushed = await pushedHead(project, branch);
  const [pull] = land === "pr" && !offline ? await pullsOf(await githubOf(project), branch) : [];
  if (pull?.merged_at) return { over: await mergedEnd(project, snapshot, task, pull) };
  if (pull && pull.state !== "open") {
    const next = await pushedHead(project, proposalBranch(snapshot.history, occurrenceOf(task, task.occurrence + 1)));
    return asked || next || isLater(snapshot, task, pull)
      ? { over: { answers: [] } }
      : { obstacle: refused(task, pull) };
  }
  const work = workOf(state);
  if (work) {
    const kept = await keptBranchTip(project, work.branch);
    const isTakenUp = pushed && kept && (await isAncestor(project.root, kept, pushed));
    const isAnothers = pushed && !isTakenUp && !(await ownHead(project, record, pushed));
    return isAnothers ? { obstacle: `waits on ${pull?.html_url ?? branch}, which someone else has proposed` } : {};
  }
  if (pull) return { obstacle: `waits on ${pull.html_url}` };
  const exists = pushed ?? (await branchTip(project.root, branch));
  const titled = `loop/${occurrenceOf({ ...task, issue: undefined }, task.occurrence).id}`;
  const earlier = task.issue !== undefined && (await pushedHead(project, titled));
  const isThisIssues =
    earlier && (await proposesIssue(project, `${snapshot.position.tip}..${earlier}`, task.issue ?? 0));
  return exists || isThisIssues ? { obstacle: `waits on ${exists ? branch : titled}` } : {};
}

/** A merged pull request has done what it was for. An open box of that title is a later task if the tick has arrived. */
export async function mergedEnd(
  project: Project,
  snapshot: Snapshot,
  task: Task,
  pull: Pull,
): Promise<NonNullable<Facts["over"]>> {
  const { answers = task.reopens ?? [], slice = false, rest } = purposeOf(pull);
  if (slice) return { answers: [], rest: REST.safeParse(rest).data };
  return { answers, tick: task.file !== undefined && !(await wasTicked(project, snapshot, task)) };
}

/** Is the task as it stands now another than the one that this closed pull request was for? */
function isLater(snapshot: Snapshot, task: Task, pull: Pull): boolean {
  const { text, answers = task.reopens ?? [] } = purposeOf(pull);
  const differs = text === undefined ? isRepair(task) : text !== textOf(task, snapshot.position.tip);
  const isReopened = (task.reopens ?? []).some((token) => !answers.includes(token));
  const ticks = snapshot.backlog.filter(({ key, done, overtaken }) => key === task.key && done && !overtaken).length;
  return differs || isReopened || ticks >= task.occurrence;
}

function refused({ source }: Task, { html_url: url }: Pull): string {
  const remedies = {
    backlog: "Tick its box; or, to have it built again, change its detail or give it as --task",
    issue: "Close the issue; or, to have it built again, edit its text",
    repair: `It is built again once the branch has moved, or with: loop run --task "${REPAIR.title}"`,
    other: "To have it built again, give it as --task",
  };
  return `has the closed pull request ${url}. ${remedies[source === "backlog" || source === "issue" || source === "repair" ? source : "other"]}`;
}

async function wasTicked({ root }: Project, { position }: Snapshot, { key, file = "" }: Task): Promise<boolean> {
  const commits = await listCommits(root, position.tip, { touching: file, limit: MAX_VERSIONS });
  return (await fileAt(root, file, commits)).some((bytes) => {
    try {
      return parseBacklog(bytes, file).some((item) => item.key === key && item.done);
    } catch (error) {
      if (error instanceof UserError) return false;
      throw error;
    }
  });
}
