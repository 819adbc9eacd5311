import type { Candidate, Task } from "../../model/journal/task-types.ts";
import { sayOnce, type SessionContext } from "../../agent/session/context.ts";
import { agenda, type AgendaItem } from "../../tasks/sources/agenda.ts";
import { factsBeforeStart, rulesOf } from "../../tasks/reconcile/facts.ts";
import { earlierParts, isWithin, partsIn, type PartsOf } from "../../tasks/sources/parts.ts";
import { needsSession, nextStep } from "../../tasks/state/next-step.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { closeOccurrence } from "../../tasks/reconcile/pull-requests.ts";
import { keyOf } from "../../tasks/state/task.ts";
import type { Snapshot } from "../../tasks/sources/snapshot.ts";
import { recordBlocked } from "../iteration/journal.ts";
import { applyReconciliation } from "../../tasks/reconcile/apply.ts";
import { followStacks } from "./follow-stacks.ts";

interface ChoiceOptions {
  /** Comes before all other tasks. */
  first?: Candidate;
  /** Nothing but `first` and its parts may start. */
  only: boolean;
  /** The key of the task that a person has asked for. */
  requested?: string;

  issues: Candidate[];
  /** The keys and ids of tasks that this run has nothing more to do for. */
  skip: Set<string>;
  /** The keys of tasks that are under way. */
  busy: string[];
}

export interface Chosen {
  task: Task;
  needsSession: boolean;
}

/** Gives the first task that can start, and reports each task before it that waits or is off-limits. */
export async function chooseTask(
  run: SessionContext,
  snapshot: Snapshot,
  choice: ChoiceOptions,
): Promise<Chosen | undefined> {
  const { project } = run;
  const { only, requested, issues, skip, busy } = choice;
  const firstKey = choice.first && keyOf(choice.first);

  // A second box with the same title is new work; the task that was asked for is done once.
  const isRequestDone = requested !== undefined && firstKey === requested && skip.has(requested);
  if (isRequestDone && only) return undefined;
  const first = isRequestDone ? undefined : choice.first;
  const readAgenda = (): AgendaItem[] =>
    agenda(tasksIn(project.journal), snapshot, { first, issues, goal: project.config.goal });
  let items = readAgenda();
  const reopened = await followStacks(run, snapshot, items, busy);
  for (const { id } of reopened) skip.delete(id);
  if (reopened.length > 0) items = readAgenda();
  const factsOf = factsBeforeStart(project, snapshot, items, {
    requested: isRequestDone ? undefined : requested,
    busy,
  });
  const partsOf = partsIn(snapshot.backlog);
  const waitingForParts: string[] = [];
  for (const item of items) {
    const { task, record } = item;
    if ((only && !isWithin(task, firstKey)) || busy.includes(task.key) || skip.has(task.id)) continue;
    const facts = await factsOf(item);
    const step = nextStep(record, facts, rulesOf(project));
    if (step.do === "close") {
      await closeOccurrence(project, snapshot, task, step.end);
      skip.add(task.id);
      return chooseTask(run, await applyReconciliation(project), choice);
    }
    if (step.do === "block") recordBlocked(project.journal, task, snapshot.position.tip, step.entry);
    else if (step.do !== "wait") return { task, needsSession: needsSession(record, facts, rulesOf(project)) };
    const isWaiting = step.do === "wait" && !item.blocker;
    if (isWaiting && step.setting === "limits.openProposals") {
      if (busy.length === 0) sayOnce(run, "info", `New work ${step.why}.`);
      continue;
    }
    // The task is not skipped, because the parts that it waits for may still land in this run.
    if (isWaiting && facts.obstacle !== undefined && waitsForPart(task, partsOf)) {
      if (task.parent === undefined) waitingForParts.push(`${task.title}: ${step.why}`);
      continue;
    }
    // The tasks on its `After:` line may still land in this run too.
    const hasDependencies = step.do === "wait" && (task.after ?? []).length > 0;
    if (!hasDependencies) skip.add(task.key).add(task.id);
    if (isWaiting && !(hasDependencies && busy.length > 0)) sayOnce(run, "info", `${task.title}: ${step.why}`);
  }
  if (busy.length === 0) for (const line of waitingForParts) sayOnce(run, "info", line);
  return undefined;
}

function waitsForPart(task: Task, partsOf: PartsOf): boolean {
  return earlierParts(task, partsOf).length > 0 || partsOf(task).some(({ done }) => !done);
}
