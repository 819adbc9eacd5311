import type { Candidate, Task } from "../../model/journal/task-types.ts";
import { sayOnce, type SessionContext } from "../../agent/session/context.ts";
import { agenda } from "../../tasks/sources/agenda.ts";
import { factsBeforeStart, rulesOf } from "../../tasks/reconcile/facts.ts";
import { earlierPart, isWithin, partsIn, type PartsOf } from "../../tasks/sources/parts.ts";
import { needsSession, nextStep } from "../../tasks/state/next-step.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { closeOccurrence, reconcile } from "../../tasks/reconcile/reconcile.ts";
import { taskKey } from "../../tasks/state/task.ts";
import { readSnapshot, type Snapshot } from "../../tasks/sources/snapshot.ts";
import { recordBlocked } from "../iteration/journal.ts";

export interface Choice {
  /** Comes before all other tasks. */
  first?: Candidate;
  /** Nothing but `first` and its parts may start. */
  only: boolean;
  /** The title that a person has asked for. */
  requested?: string;
  issues: Candidate[];
  /** The keys and ids of tasks that this run has nothing more to do for. */
  passed: Set<string>;
  /** The keys of tasks that are under way. */
  busy: string[];
}

export interface Chosen {
  task: Task;
  needsSession: boolean;
}

/** The first task that can start. One that waits or is off-limits is reported on the way. */
export async function chooseTask(run: SessionContext, snapshot: Snapshot, choice: Choice): Promise<Chosen | undefined> {
  const { project } = run;
  const { only, issues, passed, busy } = choice;
  const firstKey = choice.first && taskKey(choice.first.title);
  const requested = choice.requested === undefined ? undefined : taskKey(choice.requested);
  // A second box with the same title is new work; the task that was asked for is done once.
  const isServed = requested !== undefined && firstKey === requested && passed.has(requested);
  if (isServed && only) return undefined;
  const first = isServed ? undefined : choice.first;
  const items = agenda(tasksIn(project.journal), snapshot, { first, issues, goal: project.config.goal });
  const factsOf = factsBeforeStart(project, snapshot, items, { requested: isServed ? undefined : requested, busy });
  const partsOf = partsIn(snapshot.backlog);
  const inLine: string[] = [];
  for (const item of items) {
    const { task, record } = item;
    if ((only && !isWithin(task, firstKey)) || busy.includes(task.key) || passed.has(task.id)) continue;
    const facts = await factsOf(item);
    const step = nextStep(record, facts, rulesOf(project));
    if (step.do === "close") {
      await closeOccurrence(project, task, step.over);
      passed.add(task.id);
      return chooseTask(run, await reconcile(project, await readSnapshot(project)), choice);
    }
    if (step.do === "block") recordBlocked(project.journal, task, snapshot.position.tip, step.entry);
    else if (step.do !== "wait") return { task, needsSession: needsSession(record, facts, rulesOf(project)) };
    // The parts ahead of it may yet land in this run.
    if (step.do === "wait" && !item.blocker && facts.obstacle !== undefined && waitsForPart(task, partsOf)) {
      if (task.parent === undefined) inLine.push(`${task.title}: ${step.why}`);
      continue;
    }
    // What it comes after may yet land in this run.
    const mayFollow = step.do === "wait" && (task.after ?? []).length > 0;
    if (!mayFollow) passed.add(task.key).add(task.id);
    if (step.do === "wait" && !item.blocker && !(mayFollow && busy.length > 0))
      sayOnce(run, "info", `${task.title}: ${step.why}`);
  }
  if (busy.length === 0) for (const line of inLine) sayOnce(run, "info", line);
  return undefined;
}

function waitsForPart(task: Task, partsOf: PartsOf): boolean {
  return earlierPart(task, partsOf) !== undefined || partsOf(task).some(({ done }) => !done);
}
