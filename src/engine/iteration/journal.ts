import type { Ending, Event } from "../../model/journal/events.ts";
import type { Journal } from "../../model/journal/journal.ts";
import type { Task } from "../../model/journal/task-types.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { freshRecord, type TaskRecord } from "../../tasks/state/record.ts";
import { workOf } from "../../tasks/state/state.ts";
import { blockedBy } from "./endings.ts";
import { newId } from "../../model/journal/ids.ts";

/** Reads and writes the journal on behalf of one iteration. */
export interface IterationJournal {
  id: string;
  record: () => TaskRecord;
  emit: (event: Event) => void;
  /** Gives the ending as journalled, with where the work is kept. */
  end: (ending: Ending, at?: number) => Ending;
  isOpen: () => boolean;
}

export function startIteration(journal: Journal, task: Task, slot: number, base: string, iteration = newId()): string {
  journal.append({ type: "iteration.started", iteration, task, slot, base });
  return iteration;
}

export function iterationJournal(journal: Journal, id: string, task: Task): IterationJournal {
  const record = (): TaskRecord => tasksIn(journal).records[task.key] ?? freshRecord(task);
  return {
    id,
    record,
    emit: (event) => journal.append({ ...event, iteration: id }),
    isOpen: () => id in tasksIn(journal).open,
    end(given, endedAt = Date.now()) {
      const work = given.commit === undefined ? workOf(record().state) : undefined;
      const flaky = Object.keys(record().attempt.flaky ?? {});
      const { evidence = {} } = record().build.evidence ?? {};
      const ending = {
        ...given,
        ...(Object.keys(evidence).length > 0 && { evidence }),
        ...(flaky.length > 0 && { flaky }),
        ...(work && { commit: work.commit, branch: work.branch }),
      };
      const { costUsd = 0, at = endedAt } = journal.state().open[id] ?? {};
      journal.append({
        type: "iteration.ended",
        iteration: id,
        title: task.title,
        ...ending,
        costUsd,
        ms: endedAt - at,
      });
      return ending;
    },
  };
}

/** Journals an iteration that ends before any phase, because a log entry puts its task off-limits. */
export function recordBlocked(journal: Journal, task: Task, base: string, entry: string): Ending {
  return iterationJournal(journal, startIteration(journal, task, 0, base), task).end(blockedBy(entry));
}
