import { usesRemote } from "../../model/config/schema.ts";
import { filesInTheWay } from "../../project/branch/advance.ts";
import { keptBranchTip } from "../../project/branch/kept-branches.ts";
import type { Project } from "../../project/project.ts";
import type { AgendaItem } from "../sources/agenda.ts";
import { earlierPart, partsIn, taskBlockerOf } from "../sources/parts.ts";
import { proposalBranch } from "../sources/trailers.ts";
import { isWithdrawnIssue } from "../sources/issues.ts";
import { nextStep, type Facts, type TaskRules } from "../state/next-step.ts";
import { proposalFacts } from "./pull-requests.ts";
import { isReworded, type TaskRecord } from "../state/record.ts";
import { workOf } from "../state/state.ts";
import { fullTitle, taskKey, type Task } from "../state/task.ts";
import type { Snapshot } from "../sources/snapshot.ts";

export function rulesOf({ config }: Project): TaskRules {
  const { attempts, revisions, usdPerRun, usdPerTask = usdPerRun > 0 ? 2 * usdPerRun : Infinity } = config.limits;
  return { review: config.review, attempts, revisions, usdPerTask };
}

export interface Outlook {
  state: "ready" | "blocked" | "waiting";
  reason: string;
}

/** The next step, as it is shown to a person. */
export function outlookOf({ record }: AgendaItem, facts: Facts, rules: TaskRules): Outlook {
  if (facts.blocker !== undefined) return { state: "blocked", reason: `off-limits under ${facts.blocker}` };
  const step = nextStep(record, facts, rules);
  if (step.do === "close" && (step.over.tick === true || step.over.answers.length > 0))
    return { state: "waiting", reason: "its pull request is merged" };
  return step.do === "wait" ? { state: "waiting", reason: step.why } : { state: "ready", reason: "" };
}

export function isListed({ source, key, file }: Task, { backlog }: Pick<Snapshot, "backlog">): boolean {
  const hadBox = source === "backlog" || (source === "entry" && file !== undefined);
  return !hadBox || backlog.some((item) => item.key === key && !item.done);
}

/** The facts about a task whose iteration is under way. */
export async function factsMidway(project: Project, snapshot: Snapshot, record: TaskRecord): Promise<Facts> {
  const { task } = record;
  return {
    blocker: taskBlockerOf(snapshot.log)(task)?.id,
    listed: isListed(task, snapshot),
    kept: await keptBranch(project, record),
  };
}

/** Gives the facts about each item of an agenda. `busy` are the keys of tasks that are under way. */
export function factsBeforeStart(
  project: Project,
  snapshot: Snapshot,
  items: AgendaItem[],
  { requested, busy = [], offline = false }: { requested?: string; busy?: string[]; offline?: boolean } = {},
): (item: AgendaItem) => Promise<Facts> {
  const open = new Set([...items.map(({ task }) => task.key), ...busy]);
  const done = new Set([
    ...snapshot.backlog.flatMap(({ key, overtaken }) => (overtaken ? [] : key)),
    ...Object.keys(snapshot.history.landed),
  ]);
  // A title that names no task is waited for too, lest a typo reorder the work.
  const comesAfter = (task: Task): string | undefined => {
    const title = task.after?.find((other) => open.has(meant(other)) || !done.has(meant(other)));
    return title && `comes after "${title}"${open.has(meant(title)) ? "" : ", which is no open task of the backlog"}`;
  };
  const meant = (title: string): string => {
    const key = taskKey(title);
    if (open.has(key) || done.has(key)) return key;
    return snapshot.backlog.find((item) => item.parent !== undefined && taskKey(item.title) === key)?.key ?? key;
  };
  const partsOf = partsIn(snapshot.backlog);
  const partAhead = ({ task, record }: AgendaItem): string | undefined => {
    const earlier = earlierPart(task, partsOf);
    if (earlier) return `comes after "${fullTitle(earlier)}"`;
    // A run died after writing the parts. Ending that split comes first, while its paid answer is still true.
    if (record.answer?.phase === "plan" && !isReworded(record, task)) return undefined;
    const part = partsOf(task).find((item) => !item.done);
    return part && `waits for its part "${part.title}"`;
  };
  // An issue that has no box is on the agenda only while it is open.
  const withdrawn = async (task: Task): Promise<string | undefined> =>
    !offline && task.issue === undefined && (await isWithdrawnIssue(project, task, snapshot.backlog))
      ? "is for an issue that is closed, or has lost its label. Delete its box, or open the issue again"
      : undefined;
  return async (item) => {
    const { task, record, blocker } = item;
    const branch = proposalBranch(snapshot.history, task);
    const facts = {
      blocker: blocker?.id,
      merged: record.state.name === "proposed" && record.state.branch !== branch,
      listed: !hasLostBox(item),
      kept: await keptBranch(project, record),
      reworded: isReworded(record, task),
      requested: task.key === requested,
    };
    if (blocker) return facts;
    // A person who clears its entry asks for it too.
    const undone = facts.requested || task.source === "entry" ? undefined : snapshot.undone?.get(task.key);
    const ahead = undone ?? comesAfter(task) ?? partAhead(item) ?? (await withdrawn(task));
    const asked = facts.requested || facts.reworded;
    const { obstacle, over } =
      ahead === undefined
        ? await proposalFacts(project, snapshot, item, { branch, offline, asked })
        : { obstacle: ahead, over: undefined };
    const mayLand = facts.kept !== "deleted" && !facts.reworded;
    return { ...facts, over, obstacle: obstacle ?? (mayLand ? await inTheWay(project, snapshot, record) : undefined) };
  };
}

/** An entry hands a task back without a box too, but not one whose owner has deleted it under way, nor a part. */
function hasLostBox({ task, record }: AgendaItem): boolean {
  const { state, task: before } = record;
  const wasWithdrawn = state.name === "waiting" && state.wait.for === "item";
  const isGone = task.source === "entry" && task.file === undefined && before.file !== undefined;
  return isGone && (wasWithdrawn || before.parent !== undefined);
}

async function keptBranch(project: Project, { state }: TaskRecord): Promise<Facts["kept"]> {
  const work = workOf(state);
  const tip = work && (await keptBranchTip(project, work.branch));
  if (tip === work?.commit) return "untouched";
  return tip ? "changed" : "deleted";
}

async function inTheWay(project: Project, { position }: Snapshot, { state }: TaskRecord): Promise<string | undefined> {
  const work = state.name === "waiting" && state.wait.for === "landingBlocked" ? workOf(state) : undefined;
  if (!work || usesRemote(project)) return undefined;
  const files = await filesInTheWay(position, work.base, work.commit).catch(() => []);
  return files.length > 0 ? `held: commit or stash your changes to ${files.join(", ")}` : undefined;
}
