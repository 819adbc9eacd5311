import type { EventOf, Phase, RecordedEvent } from "../../model/journal/events.ts";
import type { Fold } from "../../model/journal/fold.ts";
import type { Journal } from "../../model/journal/journal.ts";
import type { Fault, Work } from "../../model/journal/task-types.ts";
import { clip } from "../../lib/text/text.ts";
import { DAY_MS } from "../../lib/text/time.ts";
import {
  isOver,
  NEW,
  planOf,
  stateOnResume,
  sendBackWith,
  transition,
  workOf,
  isBuilt,
  type Active,
  type TaskState,
  withWork,
} from "./state.ts";
import { SETUP } from "./blame.ts";
import { freshRecord, isReworded, fresh, type TaskRecord } from "./record.ts";
import { fullTitle, isRepair, keyOf, parentsOf, type Task } from "./task.ts";

interface Ideation extends Pick<EventOf<"ideated">, "at" | "goal" | "fingerprint" | "ideas"> {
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
  /** By the key of its title: when a run first saw a box that no commit holds, and when it first missed it. */
  seen: Record<string, { from: number; until?: number } | undefined>;
  ideation?: Ideation;
  /** The ideas that their planners found not worth doing, oldest first. They outlast their records. */
  declined: { key: string; title: string; why: string }[];
  /** What the owner has said with `loop revise`, of any task, oldest first. */
  sentBack: { at: number; title: string; words: string }[];
}

const DECLINED_KEPT = 1000;
const SENT_BACK_KEPT = 200;

export const TASKS: Fold<Tasks> = {
  name: "tasks",
  format: 16,
  empty: () => ({ records: {}, open: {}, answered: [], staleTicks: {}, seen: {}, declined: [], sentBack: [] }),
  apply,
  // Git remembers older tasks.
  forgetOld(tasks, now) {
    const isWanted = ({ at, state }: TaskRecord): boolean => state.name !== "closed" || at > now - 30 * DAY_MS;
    tasks.records = Object.fromEntries(Object.entries(tasks.records).filter(([, record]) => isWanted(record)));
    tasks.seen = Object.fromEntries(
      Object.entries(tasks.seen).filter(([, box]) => (box?.until ?? now) > now - 30 * DAY_MS),
    );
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
  if (event.type === "boxes.seen") {
    for (const key of event.added) tasks.seen[key] = { from: event.at };
    for (const key of event.removed) tasks.seen[key] = { from: tasks.seen[key]?.from ?? 0, until: event.at };
  }
  if (event.type === "task.closed") close(tasks, event);
  if (event.type === "task.sentBack") sendBack(tasks, event);
  if (event.type === "pull.answered") applyPullFeedback(tasks, event);
  if (event.type === "proposal.outdated") reopen(tasks, recordFor(tasks, event), { name: "new", work: event.work });
  if (event.type === "proposal.withdrawn") withdraw(tasks, event);
  if (event.type === "task.dropped") drop(tasks, event);
  if (event.type === "iteration.started") start(tasks, event);
  const open = event.iteration === undefined ? undefined : tasks.open[event.iteration];
  const record = open && tasks.records[open.key];
  if (!record) return;

  const before = record.state;
  // While an iteration is open, its task is in an active state.
  record.state = transition(before as Active, event);
  if (record.state.name !== before.name) record.answer = undefined;
  if (event.type === "iteration.ended") end(tasks, record, event, workOf(before));
  else note(record, open, event);
}

/** What an event of an iteration leaves in the record, besides its state. */
function note(record: TaskRecord, open: Tasks["open"][string], event: RecordedEvent): void {
  const { attempt, proposal } = record;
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
    case "planned":
      record.plannersNote = event.plan.note ?? record.plannersNote;
      break;
    case "asked":
      // That entry has no check, so only a person brings the task back.
      if (event.overspent) record.chargedUsd = 0;
      break;
    case "revised":
      if (event.cause !== "conflict") attempt.revisions += 1;
      break;
    case "gate.ended":
      // A gate runs only where `setup` has passed.
      if (event.gate !== SETUP) record.round.installFailsSince = undefined;
      break;
    case "reviewed":
      record.answer = undefined;
      attempt.flakesReviewed = Object.keys(attempt.flaky ?? {});
      if (!event.approve) record.goal.refusal = event.reason;
      break;
    case "gate.flaked":
      if (event.where === "check") attempt.flaky = { ...attempt.flaky, [event.gate]: event.output };
      break;
    case "weighed":
      record.build.evidence = { work: event.work, evidence: event.evidence, proof: event.proof };
      break;
    case "discarded":
      // What people had added to the proposal went with the work, so the proposal is no longer this clone's to replace.
      proposal.published = undefined;
      break;
    case "published":
      proposal.published = [...(proposal.published ?? []).slice(-9), event.commit];
      break;
    case "accepted":
      record.build.accepted = event.commit;
      break;
    case "build.opened":
      record.build = {};
      break;
    case "committed": {
      const { branch, commit } = event.work;
      record.kept = [...record.kept.filter((kept) => kept.branch !== branch), { branch, commit }];
      if (event.adopted !== record.build.accepted) record.build = {};
      if (!event.adopted) break;
      record.answer = undefined;
      proposal.published = [...(proposal.published ?? []), event.adopted];
      break;
    }
  }
}

/** The record of this occurrence. Another clone may have proposed it, so the journal may have none yet. */
function recordFor({ records }: Tasks, { task, at }: { task: Task; at: number }): TaskRecord {
  const known = records[task.key];
  if (known?.task.occurrence === task.occurrence) return known;
  // An occurrence may end with some of the task left, or with work for a newer text.
  const left = known?.state.name === "closed" && {
    partial: known.partial,
    state: { ...NEW, work: known.inheritedWork },
  };
  return (records[task.key] = { ...freshRecord(task, at), ...left });
}

function start(tasks: Tasks, event: EventOf<"iteration.started">): void {
  const { iteration, task, at } = event;
  // An earlier iteration that never ended has lost the task, and its late events count for nothing.
  forgetIterations(tasks, task.key);
  tasks.open[iteration] = { key: task.key, costs: {} };
  const record = recordFor(tasks, event);
  if (record.state.name === "proposed") record.proposal = { feedback: record.proposal.feedback };
  const [parent] = parentsOf(task).flatMap((above) => tasks.records[keyOf(above)] ?? []);
  if (parent?.inheritedWork && record.state.name === "new" && !record.state.work) {
    record.state = { name: "new", work: parent.inheritedWork };
    parent.inheritedWork = undefined;
  }
  const reworded = isReworded(record, task);
  if (reworded) Object.assign(record, { answer: undefined, build: {} });
  const cleared = (task.reopens ?? []).some((token) => !token.startsWith("#") && !record.task.reopens?.includes(token));
  if (cleared && !task.byCheck) record.chargedUsd = 0;
  tasks.records[task.key] = { ...record, task, at, state: stateOnResume(record.state, reworded) };
}

/** `work` is what the task had before this event. */
function end(tasks: Tasks, record: TaskRecord, ending: EventOf<"iteration.ended">, work: Work | undefined): void {
  const { outcome, remaining, notWorthDoing } = ending;
  const { task, proposal, partial } = record;
  Reflect.deleteProperty(tasks.open, ending.iteration);
  record.spentUsd += ending.costUsd;
  if (outcome === "interrupted") return;
  if (outcome !== "blocked") record.iteration = ending.iteration;
  record.answer = undefined;
  if (ending.installFails) record.round.installFailsSince ??= ending.at;
  if (outcome === "failed" || ending.failed) record.goal.lastFailure = ending;
  if (record.state.name === "new") Object.assign(record, fresh.attempt(), { build: {} });

  if (outcome === "failed") {
    record.round.failedAttempts += 1;
    // A new attempt at a proposal starts from it, since it may hold people's commits.
    if (proposal.published && record.state.name === "new") record.state = { name: "new", work };
  } else if (outcome === "escalated") Object.assign(record, fresh.round(), { partial: { ...partial, landings: 0 } });
  else if (outcome === "split")
    Object.assign(record, fresh.goal(), { build: {}, inheritedWork: work, partial: { landings: partial.landings } });
  else if (outcome === "proposed") {
    proposal.offered = work && { work, version: task.box?.wording.version, partial: remaining && true };
    proposal.feedback &&= { ...proposal.feedback, answering: [], asked: undefined };
  }

  if (remaining)
    Object.assign(record, fresh.goal(), { build: {}, partial: { landings: partial.landings + 1, remaining } });
  else if (isOver(record.state) || outcome === "proposed") markAnswered(tasks, task);
  if (notWorthDoing !== undefined) {
    const declined = { key: task.key, title: task.title, why: clip(notWorthDoing, 300) };
    tasks.declined = [...tasks.declined.slice(1 - DECLINED_KEPT), declined];
  }
  const { ideation } = tasks;
  if (!ideation) return;
  ideation.ideas = ideation.ideas.filter(({ title }) => title !== task.title);
  if (task.source === "idea" && (outcome === "landed" || outcome === "proposed")) ideation.fruitful = true;
}

function close(tasks: Tasks, { task, at, commit, done, rest, work, staleTick }: EventOf<"task.closed">): void {
  forgetIterations(tasks, task.key);
  markAnswered(tasks, task);
  const partial = { landings: rest?.slices ?? 0, remaining: rest?.remaining };
  tasks.records[task.key] = {
    ...freshRecord(task, at),
    partial,
    inheritedWork: work,
    state: { name: "closed", commit, done },
  };
  if (staleTick ?? done) tasks.staleTicks[task.key] = staleTick;
}

/** Puts work that waited for a person back in the loop's hands, for a new round. */
function reopen(tasks: Tasks, record: TaskRecord, state: Active): void {
  // Partial work that was only proposed has not landed after all.
  if (record.state.name === "proposed" && record.state.was?.remaining)
    record.partial = { landings: record.partial.landings - 1 };
  if (!isBuilt(state)) record.build = {};
  Object.assign(record, fresh.round(), { state, answer: undefined });
  markUnanswered(tasks, record.task);
}

/** `loop revise` has no effect on a task that is under way. */
function sendBack(tasks: Tasks, { key, words, at, work: given }: EventOf<"task.sentBack">): void {
  const record = tasks.records[key];
  const state = record?.state;
  if (!record || (state?.name !== "waiting" && state?.name !== "proposed")) return;
  const left = state.name === "waiting" ? state.left : (state.was ?? NEW);
  const fault: Fault = { cause: "owner", reason: "the owner sent it back", detail: words };
  reopen(tasks, record, sendBackWith(fault, planOf(left), given ?? workOf(left)));
  record.chargedUsd = 0;
  record.ownersWords = [...(record.ownersWords ?? []).slice(-4), words];
  tasks.sentBack = [...tasks.sentBack.slice(1 - SENT_BACK_KEPT), { at, title: fullTitle(record.task), words }];
}

function applyPullFeedback(tasks: Tasks, event: EventOf<"pull.answered">): void {
  const { plan, work, events, fault, approved, adopted } = event;
  const record = recordFor(tasks, event);
  const { seen = [], rounds = 0 } = record.proposal.feedback ?? {};
  const { remaining } = (record.state.name === "proposed" ? record.state.was : undefined) ?? {};
  reopen(
    tasks,
    record,
    fault ? sendBackWith(fault, plan, work) : { name: approved ? "approved" : "built", plan, work, remaining },
  );
  record.goal = { refusal: fault?.detail };
  if (adopted) record.proposal.published = [...(record.proposal.published ?? []).slice(-9), adopted];
  record.proposal.feedback = {
    seen: [...seen, ...events],
    answering: fault ? events : [],
    rounds: rounds + (fault ? 1 : 0),
    asked: fault?.detail,
  };
}

function withdraw({ records }: Tasks, { task, work }: EventOf<"proposal.withdrawn">): void {
  const record = records[task.key];
  if (record) Object.assign(record, { task, state: withWork(record.state, work), proposal: {} });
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
