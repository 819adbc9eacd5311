import * as z from "zod";
import { isAncestor } from "../../adapters/git/history.ts";
import { branchTip, resolveRef } from "../../adapters/git/refs.ts";
import { pullsOf, type Pull } from "../../adapters/github/pulls.ts";
import type { RemainingWork } from "../../model/journal/events.ts";
import { proposesIssue } from "../../project/upgrade.ts";
import { githubOf } from "../../project/github.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import type { Project } from "../../project/project.ts";
import { trackingRef } from "../../project/remote.ts";
import { digest } from "../../lib/text/text.ts";
import { openItem } from "../sources/backlog.ts";
import { proposalBranch } from "../../project/history/history.ts";
import type { Facts } from "../state/next-step.ts";
import type { TaskRecord } from "../state/record.ts";
import { isDropped, workOf } from "../state/state.ts";
import { isRepair, occurrenceOf, REPAIR, type Task } from "../state/task.ts";
import type { Snapshot, TaskList } from "../sources/snapshot.ts";
import { untilRequested, untilOwner, type Obstacle } from "../state/obstacle.ts";
import { releasedKey } from "../../project/history/keys.ts";
import { tickTask } from "./write-ticks.ts";
import { hasKey } from "../../project/history/boxes.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { pullStatus } from "./stack/pull-status.ts";

/* What a task's pull request says of it. That counts in every clone, whichever opened it and however it was merged. */

/** What a pull request was for. It stands in the body, where any clone can read it and anyone may have edited it. */
const purposeShape = z.object({
  /** A digest of the task's detail; for a repair, of the commit that was red. */
  text: z.string().optional(),
  version: z.string().optional(),
  answers: z.array(z.string()).optional(),
  slice: z.boolean().optional(),
  rest: z
    .object({ slices: z.int().min(1), remaining: z.array(z.string()) })
    .optional()
    .catch(undefined),
});
type Purpose = z.output<typeof purposeShape>;

const PURPOSE = /<!-- loop (\{.*\}) -->\s*$/;

function textOf(task: Task, base: string): string {
  return digest(isRepair(task) ? base : task.detail).slice(0, 12);
}

export function purposeLine(task: Task, base: string, rest?: RemainingWork): string {
  const { reopens: answers = [], box } = task;
  const purpose: Purpose = {
    text: textOf(task, base),
    version: box?.wording.version,
    answers,
    slice: rest !== undefined,
    rest,
  };
  return `<!-- loop ${JSON.stringify(purpose).replaceAll(">", "\\u003e")} -->`;
}

function purposeOf({ body }: Pull): Purpose {
  try {
    return purposeShape.parse(JSON.parse(PURPOSE.exec(body ?? "")?.[1] ?? "{}"));
  } catch {
    return {};
  }
}

export function isForPartialLanding(pull: Pull): boolean {
  return purposeOf(pull).slice === true;
}

/** The commit of a proposal's branch that this clone last pushed or took up, if the branch still holds it. */
export async function ownHead(
  project: Project,
  { proposal: { published = [] } }: TaskRecord,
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
): Promise<Pick<Facts, "obstacle" | "pullRequestEnded">> {
  const mode = landingMode(project);
  const { state } = record;
  if (!mode.proposes && state.name !== "proposed") return {};
  const pushed = await pushedHead(project, branch);
  const [pull] = mode.opensPullRequests && !offline ? await pullsOf(await githubOf(project), branch) : [];
  const status = pull && (await pullStatus(project, pull));
  if (status === "displaced") return { pullRequestEnded: { answers: [] } };
  if (pull?.base && status === "merged below")
    return { obstacle: untilMerged(project, pull.base.ref, `${pull.base.ref}, into which it was merged`) };
  if (pull?.merged_at) return { pullRequestEnded: mergedEnd(snapshot, { ...record, task }, pull) };
  if (pull && pull.state !== "open") {
    const next = await pushedHead(project, proposalBranch(snapshot.history, occurrenceOf(task, task.occurrence + 1)));
    return asked || next || isLater(snapshot, { ...record, task }, pull)
      ? { pullRequestEnded: { answers: [] } }
      : { obstacle: untilRequested(refused(task, pull), task) };
  }
  const work = workOf(state);
  if (work) {
    const kept = await keptBranchTip(project, work.branch);
    const isTakenUp = pushed && kept && (await isAncestor(project.root, kept, pushed));
    const isAnothers = pushed && !isTakenUp && !(await ownHead(project, record, pushed));
    return isAnothers
      ? { obstacle: untilMerged(project, branch, `${pull?.html_url ?? branch}, which someone else has proposed`) }
      : {};
  }
  if (pull) return { obstacle: untilMerged(project, branch, pull.html_url) };
  const exists = pushed ?? (await branchTip(project.root, branch));
  const titled = `loop/${occurrenceOf({ ...task, issue: undefined, key: releasedKey(task.title) }, task.occurrence).id}`;
  const earlier = task.issue !== undefined && (await pushedHead(project, titled));
  const isThisIssues =
    earlier && (await proposesIssue(project, `${snapshot.position.tip}..${earlier}`, task.issue ?? 0));
  return exists || isThisIssues ? { obstacle: untilMerged(project, exists ? branch : titled) } : {};
}

function untilMerged(project: Project, branch: string, what = branch): Obstacle {
  return untilOwner(`waits on ${what}`, reviewCommand(project, branch));
}

export function reviewCommand(project: Project, branch: string): string {
  return landingMode(project).reviewCommand(branch);
}

/** A merged pull request has done what it was for. It ticks the open box, unless that is a later task or another text. */
export function mergedEnd(list: TaskList, record: TaskRecord, pull: Pull): NonNullable<Facts["pullRequestEnded"]> {
  const { task } = record;
  const { answers = task.reopens ?? [], slice, rest } = purposeOf(pull);
  if (slice) return { answers: [], rest };
  const item = openItem(list.backlog, task.key);
  return {
    answers,
    tick: item && !wasTicked(list, task) && !isForOtherText({ ...record, task: { ...task, ...item } }, pull, ""),
  };
}

/** Ends an occurrence whose pull request is over, so that the task's next appearance is a new one. */
export async function closeOccurrence(
  project: Project,
  { backlog }: TaskList,
  task: Task,
  { answers, tick, rest }: NonNullable<Facts["pullRequestEnded"]>,
): Promise<void> {
  const item = tick ? openItem(backlog, task.key) : undefined;
  if (item) await tickTask(project, item, true);
  project.journal.append({ type: "task.closed", task: { ...task, reopens: answers }, rest, done: item && true });
}

/** Is the task as it stands now another than the one that this closed pull request was for? */
function isLater(snapshot: Snapshot, record: TaskRecord, pull: Pull): boolean {
  const { reopens = [] } = record.task;
  const { answers = reopens } = purposeOf(pull);
  const isReopened = reopens.some((token) => !answers.includes(token));
  return isReopened || isForOtherText(record, pull, snapshot.position.tip) || wasTicked(snapshot, record.task);
}

/** The body tells of the first version that was proposed. This clone may know of a later one. */
function isForOtherText({ task, proposal, state }: TaskRecord, pull: Pull, tip: string): boolean {
  // The end of a breakage closes its repair, so one that the journal still has is for the present breakage.
  if (isRepair(task) && isDropped(state)) return false;
  const { text, version: first } = purposeOf(pull);
  const version = proposal.offered?.version ?? first;
  if (version !== undefined && task.box) return !task.box.versions.includes(version);
  return text === undefined ? isRepair(task) : text !== textOf(task, tip);
}

/** Has the branch had a tick for this occurrence, whatever has become of that box? */
function wasTicked({ history: { boxes, ended } }: TaskList, { key, occurrence }: Task): boolean {
  return [...boxes, ...ended].filter((box) => box.ticked && hasKey(box, key)).length >= occurrence;
}

function refused({ source }: Task, { html_url: url }: Pull): string {
  const remedies = {
    backlog: "Tick its box; or, to have it built again, change its detail or give it as --task",
    issue: "Close the issue; or, to have it built again, edit its text",
    repair: `Mend the branch yourself; or, to have it built again: loop run --task "${REPAIR.title}"`,
    other: "To have it built again, give it as --task",
  };
  return `has the closed pull request ${url}. ${remedies[source === "backlog" || source === "issue" || source === "repair" ? source : "other"]}`;
}
