import type { EventOf, Phase, RecordedEvent } from "../../model/journal/events.ts";
import type { Fold } from "../../model/journal/fold.ts";
import type { Journal } from "../../model/journal/journal.ts";
import type { Fault, Work } from "../../model/journal/task-types.ts";
import { DAY_MS } from "../../lib/text/time.ts";
import {
  isOver,
  NEW,
  planOf,
  stateOnResume,
  sendBackWith,
  transition,
  workOf,
  type Active,
  type TaskState,
} from "./state.ts";
import { freshRecord, isReworded, type OfferedWork, type TaskRecord } from "./record.ts";
import { isRepair, keyOf, parentsOf, type Task } from "./task.ts";

export interface Ideation extends Pick<EventOf<"ideated">, "at" | "goal" | "fingerprint" | "ideas"> {
  /** One of its ideas has landed or been proposed. */
  fruitful: boolean;
}

/** All that the journal says of tasks. */
export interface Tasks {
  records: Record<string, TaskRecord>;
  /** By iteration: the task's key, the phase of the latest session, and what each session has cost. */
  open: Record<string, { key: string; phase?: Phase; costs: Record<string, number> }>;
  /** Clearings and issues that are dealt with. Trailers say so too, unless there is no commit or it was rewritten. */
  answered: string[];
  /** By key: the commit, without trailers, that ticked the box with work for an older text. */
  staleTicks: Record<string, string | undefined>;
  ideation?: Ideation;
}

export const TASKS: Fold<Tasks> = {
  name: "tasks",
  format: 8,
  empty: () => ({ records: {}, open: {}, answered: [], staleTicks: {} }),
  apply,
  // Git remembers older tasks.
  forgetOld(tasks, now) {
    const isWanted = ({ at, state }: TaskRecord): boolean => state.name !== "closed" || at > now - 30 * DAY_MS;
    tasks.records = Object.fromEntries(Object.entries(tasks.records).filter(([, record]) => isWanted(record)));
  },
};

export function tasksIn(journal: Pick<Journal, "fold">): Tasks {
  return journal.fold(TASKS);
}

function apply(tasks: Tasks, event: RecordedEvent): void {
  if (event.type === "ideated") {
    const { at, goal, fingerprint, ideas } = event;
    tasks.ideation = { at, goal, fingerprint, ideas, fruitful: false };
  }
  if (event.type === "task.closed") close(tasks, event);
  if (event.type === "task.sentBack") sendBack(tasks, event);
  if (event.type === "pull.answered") applyPullFeedback(tasks, event);
  if (event.type === "proposal.outdated") reopenOutdated(tasks, event);
  if (event.type === "task.dropped") drop(tasks, event);
  if (event.type === "iteration.started") start(tasks, event);
  const open = event.iteration === undefined ? undefined : tasks.open[event.iteration];
  const record = open && tasks.records[open.key];
  if (!record) return;

  const before = record.state;
  // While an iteration is open, its task is in an active state.
  record.state = transition(before as Active, event);
  if (record.state.name !== before.name) record.answer = undefined;
  switch (event.type) {
    case "session.started":
      open.phase = event.phase;
      break;
    case "session.spent":
    case "session.ended":
      record.chargedUsd += event.costUsd - (open.costs[event.session] ?? 0);
      open.costs[event.session] = event.costUsd;
      if (event.type === "session.ended" && open.phase && event.answer !== undefined)
        record.answer = { phase: open.phase, value: event.answer };
      break;
    case "asked":
      // That entry has no check, so only a person brings the task back.
      if (event.overspent) record.chargedUsd = 0;
      break;
    case "revised":
      if (event.cause !== "conflict") record.revisions += 1;
      break;
    case "reviewed":
      record.answer = undefined;
      record.flakesReviewed = Object.keys(record.flaky ?? {});
      if (!event.approve) record.refusal = event.reason;
      break;
    case "gate.flaked":
      if (event.where === "check") record.flaky = { ...record.flaky, [event.gate]: event.output };
      break;
    case "weighed":
      record.evidence = { work: event.work, evidence: event.evidence, proof: event.proof };
      break;
    case "discarded":
      // What people had added to the proposal went with the work, so the proposal is no longer this clone's to replace.
      record.published = undefined;
      break;
    case "published":
      record.published = [...(record.published ?? []).slice(-9), event.commit];
      break;
    case "accepted":
      record.accepted = event.commit;
      break;
    case "build.opened":
      Object.assign(record, { accepted: undefined, evidence: undefined });
      break;
    case "committed": {
      const { branch, commit } = event.work;
      record.kept = [...record.kept.filter((kept) => kept.branch !== branch), { branch, commit }];
      if (event.adopted !== record.accepted) record.accepted = undefined;
      if (event.adopted)
        Object.assign(record, { answer: undefined, published: [...(record.published ?? []), event.adopted] });
      break;
    }
    case "iteration.ended":
      Reflect.deleteProperty(tasks.open, event.iteration);
      // A new attempt at a proposal starts from it, since it may hold people's commits.
      if (event.outcome === "failed" && record.published && record.state.name === "new")
        record.state = { name: "new", work: workOf(before) };
      if (event.outcome === "proposed") record.proposed = offeredBy(record.task, workOf(before), event);
      if (event.outcome === "split") record.inheritedWork = workOf(before);
      end(tasks, record, event);
      break;
  }
}

function start(tasks: Tasks, { iteration, task, at }: EventOf<"iteration.started">): void {
  // An earlier iteration that never ended has lost the task, and its late events count for nothing.
  forgetIterations(tasks, task.key);
  tasks.open[iteration] = { key: task.key, costs: {} };
  const known = tasks.records[task.key];
  // A partial landing that was squash-merged ends an occurrence, and the next occurrence does what remains.
  const carriedOver = known?.state.name === "closed" && {
    partialLandings: known.partialLandings,
    remaining: known.remaining,
    state: { name: "new", work: known.inheritedWork } as const,
  };
  const record = known?.task.occurrence === task.occurrence ? known : { ...freshRecord(task), ...carriedOver };
  if (record.state.name === "proposed") record.published = undefined;
  const [parent] = parentsOf(task).flatMap((above) => tasks.records[keyOf(above)] ?? []);
  if (parent?.inheritedWork && record.state.name === "new" && !record.state.work) {
    record.state = { name: "new", work: parent.inheritedWork };
    parent.inheritedWork = undefined;
  }
  const reworded = isReworded(record, task);
  const stale = reworded && { answer: undefined, accepted: undefined };
  const cleared = (task.reopens ?? []).some((token) => !token.startsWith("#") && !record.task.reopens?.includes(token));
  const chargedUsd = cleared && !task.byCheck ? 0 : record.chargedUsd;
  tasks.records[task.key] = { ...record, ...stale, chargedUsd, task, at, state: stateOnResume(record.state, reworded) };
}

function end(tasks: Tasks, record: TaskRecord, ending: EventOf<"iteration.ended">): void {
  const { outcome } = ending;
  record.spentUsd += ending.costUsd;
  if (outcome === "interrupted") return;
  if (outcome !== "blocked") record.iteration = ending.iteration;
  record.answer = undefined;
  if (outcome === "failed" || ending.failed) record.lastFailure = ending;
  if (outcome === "proposed" && record.feedback) Object.assign(record.feedback, { answering: [], asked: undefined });
  if (outcome === "failed") record.attempts += 1;
  if (outcome === "escalated") Object.assign(record, { attempts: 0, revisions: 0, partialLandings: 0 });
  if (outcome === "split") Object.assign(record, { attempts: 0, lastFailure: undefined, remaining: undefined });
  if (record.state.name === "new" || outcome === "split")
    Object.assign(record, { revisions: 0, flaky: undefined, evidence: undefined });
  if (ending.remaining) {
    const reset = { attempts: 0, revisions: 0, lastFailure: undefined, refusal: undefined, accepted: undefined };
    Object.assign(record, { ...reset, partialLandings: record.partialLandings + 1, remaining: ending.remaining });
  } else if (isOver(record.state) || outcome === "proposed") markAnswered(tasks, record.task);
  const { ideation } = tasks;
  if (!ideation) return;
  ideation.ideas = ideation.ideas.filter(({ title }) => title !== record.task.title);
  if (record.task.source === "idea" && (outcome === "landed" || outcome === "proposed")) ideation.fruitful = true;
}

function offeredBy(
  { box }: Task,
  work: Work | undefined,
  { remaining }: EventOf<"iteration.ended">,
): OfferedWork | undefined {
  return work && { work, version: box?.wording.version, partial: remaining && true };
}

function close(tasks: Tasks, { task, at, commit, done, rest, work, staleTick }: EventOf<"task.closed">): void {
  forgetIterations(tasks, task.key);
  markAnswered(tasks, task);
  const carriedOver = rest && { partialLandings: rest.slices, remaining: rest.remaining };
  tasks.records[task.key] = {
    ...freshRecord(task, at),
    ...carriedOver,
    inheritedWork: work,
    state: { name: "closed", commit, done },
  };
  if (staleTick ?? done) tasks.staleTicks[task.key] = staleTick;
}

/** `loop revise` resets a task's counters. It has no effect on a task that is under way. */
function sendBack(tasks: Tasks, { key, words, work: given }: EventOf<"task.sentBack">): void {
  const record = tasks.records[key];
  const state = record?.state;
  if (!record || (state?.name !== "waiting" && state?.name !== "proposed")) return;
  const left = state.name === "waiting" ? state.left : (state.was ?? NEW);
  const fault: Fault = { cause: "owner", reason: "the owner sent it back", detail: words };
  Object.assign(record, { attempts: 0, revisions: 0, chargedUsd: 0, accepted: undefined, answer: undefined });
  // Partial work that was only proposed has not landed after all.
  if (state.name === "proposed" && state.was?.remaining)
    Object.assign(record, { partialLandings: record.partialLandings - 1, remaining: undefined });
  record.ownersWords = [...(record.ownersWords ?? []).slice(-4), words];
  record.state = sendBackWith(fault, planOf(left), given ?? workOf(left));
  markUnanswered(tasks, record.task);
}

/** Reopens a proposed task. Another clone may have opened the pull request, so this journal may have no record of it. */
function applyPullFeedback(
  tasks: Tasks,
  { task, plan, work, events, fault, approved, at }: EventOf<"pull.answered">,
): void {
  const known = tasks.records[task.key];
  const record = known?.task.occurrence === task.occurrence ? known : freshRecord(task, at);
  const { heard = [], rounds = 0 } = record.feedback ?? {};
  const { remaining } = (record.state.name === "proposed" ? record.state.was : undefined) ?? {};
  tasks.records[task.key] = {
    ...record,
    attempts: 0,
    revisions: 0,
    lastFailure: undefined,
    accepted: fault ? undefined : record.accepted,
    refusal: fault?.detail,
    ...(remaining && { partialLandings: record.partialLandings - 1, remaining: undefined }),
    state: fault ? sendBackWith(fault, plan, work) : { name: approved ? "approved" : "built", plan, work, remaining },
    feedback: {
      heard: [...heard, ...events],
      answering: fault ? events : [],
      rounds: rounds + (fault ? 1 : 0),
      asked: fault?.detail,
    },
  };
  markUnanswered(tasks, task);
}

/** The task is planned again for its new text, from the proposal. */
function reopenOutdated(tasks: Tasks, { task, work, at }: EventOf<"proposal.outdated">): void {
  const known = tasks.records[task.key];
  const record = known?.task.occurrence === task.occurrence ? known : freshRecord(task, at);
  const wasPartial = record.state.name === "proposed" && record.state.was?.remaining !== undefined;
  tasks.records[task.key] = {
    ...record,
    attempts: 0,
    revisions: 0,
    accepted: undefined,
    ...(wasPartial && { partialLandings: record.partialLandings - 1, remaining: undefined }),
    state: { name: "new", work },
  };
  markUnanswered(tasks, task);
}

/** A task that a file or an issue lists stays open, but waits; any other is over. */
function drop(tasks: Tasks, { key, at }: EventOf<"task.dropped">): void {
  const record = tasks.records[key];
  if (!record || isOver(record.state) || Object.values(tasks.open).some((open) => open.key === key)) return;
  const { task } = record;
  const listed = task.file !== undefined || task.source === "issue" || task.source === "entry" || isRepair(task);
  const wait = record.state.name === "waiting" && record.state.wait.for === "entry" ? record.state.wait : undefined;
  const state: TaskState = listed
    ? { name: "waiting", wait: wait ?? { for: "rewording" }, left: NEW }
    : { name: "closed" };
  if (listed) markUnanswered(tasks, task);
  else markAnswered(tasks, task);
  tasks.records[key] = { ...freshRecord(task, at), state };
}

function markAnswered(tasks: Tasks, { reopens = [] }: Task): void {
  tasks.answered.push(...reopens.filter((token) => !tasks.answered.includes(token)));
}

function markUnanswered(tasks: Tasks, { reopens = [] }: Task): void {
  tasks.answered = tasks.answered.filter((token) => !reopens.includes(token));
}

function forgetIterations({ open }: Tasks, key: string): void {
  for (const [id, other] of Object.entries(open)) if (other.key === key) Reflect.deleteProperty(open, id);
}
