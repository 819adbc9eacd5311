import { usesRemote } from "../../model/config/schema.ts";
import { filesInTheWay } from "../../project/branch/advance.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import { proposalBranch } from "../../project/history/history.ts";
import type { Project } from "../../project/project.ts";
import type { AgendaItem } from "../sources/agenda.ts";
import { openItem } from "../sources/backlog.ts";
import { taskBlockerOf } from "../sources/blockers.ts";
import { isWithdrawnIssue } from "../sources/issues.ts";
import type { Snapshot, TaskList } from "../sources/snapshot.ts";
import type { Facts, TaskRules } from "../state/next-step.ts";
import { untilOwner, type Obstacle } from "../state/obstacle.ts";
import { isReworded, type TaskRecord } from "../state/record.ts";
import { workOf } from "../state/state.ts";
import { backlogObstacles, type Requests } from "./obstacles.ts";
import type { StackFacts } from "./stack/decide.ts";
import { proposalFacts } from "./pull-requests.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { untilFree } from "./checked-out.ts";
import { currentBase, readStackFacts } from "./stack/read-stacks.ts";
import { addsProposal, obstaclesInStacks, proposalLimit } from "./stack/waits.ts";

/* Gathers what `nextStep` must know beyond the journal. */

export const BASE_GONE: Obstacle = {
  why: "the proposal that it builds on is being revised, or is closed",
  until: { on: "run" },
};

const DONE_BELOW: Obstacle = {
  why: "it seems done in the proposal that it builds on, and is looked at again once that is merged",
  until: { on: "run" },
};

export function rulesOf({ config, journal }: Project): TaskRules {
  const { attempts, revisions, usdPerRun, usdPerTask = usdPerRun > 0 ? 2 * usdPerRun : Infinity } = config.limits;
  const { cause = "branch" } = journal.state().breakage ?? {};
  return { review: config.review, attempts, revisions, usdPerTask, isRepairDoubtful: cause !== "branch" };
}

/** What the backlog and the log say now of a task that was begun from an earlier reading of them. */
export function listFacts(list: TaskList, record: TaskRecord): Pick<Facts, "blocker" | "listed" | "reworded"> {
  const { task } = record;
  const item = openItem(list.backlog, task.key);
  const blocker = taskBlockerOf(list);
  return {
    blocker: (blocker(task) ?? (item && blocker(item)))?.id,
    listed: item !== undefined || task.file === undefined,
    reworded: item !== undefined && isReworded(record, item),
  };
}

/** The facts about a task whose iteration is under way. */
export async function factsMidway(project: Project, list: TaskList, record: TaskRecord): Promise<Facts> {
  const base = await currentBase(project, record.task);
  const isDoneBelow = base?.lower && record.state.name === "reportedDone";
  const obstacle = isDoneBelow ? DONE_BELOW : base ? undefined : BASE_GONE;
  return { ...listFacts(list, record), kept: await keptBranch(project, record), obstacle };
}

/** Gives the facts about each item of an agenda. `offline`: GitHub is not asked. */
export function factsBeforeStart(
  project: Project,
  snapshot: Snapshot,
  items: AgendaItem[],
  { offline = false, ...requests }: Requests & { offline?: boolean } = {},
): (item: AgendaItem) => Promise<Facts> {
  const obstacleInBacklog = backlogObstacles(snapshot, items, requests);
  const readStacks = async (): Promise<[StackFacts, ReturnType<typeof obstaclesInStacks>]> => {
    const facts = await readStackFacts(project, snapshot, items);
    return [facts, obstaclesInStacks(facts)];
  };
  let stacks: ReturnType<typeof readStacks> | undefined;
  return async (item) => {
    const { task, record, blocker } = item;
    const branch = proposalBranch(snapshot.history, task);
    const facts = {
      blocker: blocker?.id,
      merged: record.state.name === "proposed" && record.state.branch !== branch,
      listed: true,
      kept: await keptBranch(project, record),
      reworded: isReworded(record, task),
      requested: task.key === requests.requested,
    };
    if (blocker) return facts;
    const [{ proposals }, withStacks] = await (stacks ??= readStacks());
    const ahead =
      withStacks(item, obstacleInBacklog(item)) ??
      (offline ? undefined : await withdrawnIssue(project, snapshot, item));
    // Where the owner is needed either way, a proposal that is there already is what they can act on.
    if (ahead && (ahead.until.on !== "owner" || !proposals.some(({ key }) => key === task.key)))
      return { ...facts, obstacle: ahead };
    // Another clone has withdrawn this occurrence and proposed the next. A pull request would tell that by itself.
    const isOvertaken = proposals.some(({ key, occurrence }) => key === task.key && occurrence > task.occurrence);
    if (isOvertaken && !landingMode(project).opensPullRequests) return { ...facts, pullRequestEnded: { answers: [] } };
    const asked = facts.requested || facts.reworded;
    const { obstacle, pullRequestEnded } = await proposalFacts(project, snapshot, item, { branch, offline, asked });
    const mayLand = facts.kept !== "deleted" && !facts.reworded;
    const isLimited = !facts.requested && addsProposal(proposals, item) && landingMode(project).proposes;
    const limit = isLimited ? proposalLimit(proposals, project.config.limits.openProposals, requests.busy) : undefined;
    return {
      ...facts,
      pullRequestEnded,
      obstacle: obstacle ?? ahead ?? limit ?? (mayLand ? await inTheWay(project, snapshot, record) : undefined),
    };
  };
}

/** An issue that has no box is on the agenda only while it is open. */
async function withdrawnIssue(
  project: Project,
  { backlog }: TaskList,
  { task }: AgendaItem,
): Promise<Obstacle | undefined> {
  if (task.issue !== undefined || !(await isWithdrawnIssue(project, task, backlog))) return undefined;
  const why = "is for an issue that is closed, or has lost its label. Delete its box, or open the issue again";
  return untilOwner(why, "gh issue list --state all");
}

async function keptBranch(project: Project, { state }: TaskRecord): Promise<Facts["kept"]> {
  const work = workOf(state);
  const tip = work && (await keptBranchTip(project, work.branch));
  if (tip === work?.commit) return "untouched";
  return tip ? "changed" : "deleted";
}

async function inTheWay(
  project: Project,
  { position, history }: Snapshot,
  { state, task }: TaskRecord,
): Promise<Obstacle | undefined> {
  const work = state.name === "waiting" && state.wait.for === "landingBlocked" ? workOf(state) : undefined;
  if (!work || usesRemote(project)) return undefined;
  if (landingMode(project).proposes) return untilFree(project, proposalBranch(history, task));
  const files = await filesInTheWay(position, work.base, work.commit).catch(() => []);
  return files.length > 0
    ? untilOwner(`held: commit or stash your changes to ${files.join(", ")}`, "git stash --include-untracked")
    : undefined;
}
