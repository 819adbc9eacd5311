import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../lib/text/errors.ts";
import { titleKey } from "../../lib/text/text.ts";
import { awaitedEntry, isFinished } from "../sources/agenda.ts";
import { tasksIn } from "../state/fold.ts";
import type { TaskRecord } from "../state/record.ts";
import { holdOn, workOf } from "../state/state.ts";
import { fullTitle } from "../state/task.ts";
import type { Snapshot } from "../sources/snapshot.ts";

/** A task that has stopped for a person. */
export interface StoppedTask {
  record: TaskRecord;
  kind: "held" | "proposed" | "escalated";
  /** The iteration that stopped, where that is known. */
  iteration?: string;
  /** Where its work is, if it has any. */
  branch?: string;
  /** For `escalated`: the entry that the loop wrote. */
  entry?: Entry;
}

export function stoppedTasks({ journal }: Project, { history, log }: Snapshot): StoppedTask[] {
  const handOvers = new Map(activeEntries(log).flatMap((entry) => (entry.actor === "loop" ? [[entry.id, entry]] : [])));
  return Object.values(tasksIn(journal).records).flatMap((record): StoppedTask[] => {
    const { state, iteration } = record;
    if (isFinished(record, history)) return [];
    if (state.name === "proposed") return [{ record, kind: "proposed", iteration, branch: state.branch }];
    const [entry, branch] = [handOvers.get(awaitedEntry(record) ?? ""), workOf(state)?.branch];
    if (entry) return [{ record, kind: "escalated", iteration, branch, entry }];
    return holdOn(state) ? [{ record, kind: "held", iteration, branch }] : [];
  });
}

/** The one piece of work that a person means. `command` is what they typed, such as "loop drop". */
export function requireStoppedTask(all: StoppedTask[], reference: string | undefined, command: string): StoppedTask {
  const wanted = reference ?? "";
  const titles = ({ record: { task } }: StoppedTask): string[] => [task.title, fullTitle(task)].map(titleKey);
  const names = ({ record, iteration, branch, entry }: StoppedTask): string[] =>
    [iteration, branch, entry?.id, record.task.id, workOf(record.state)?.commit].filter((name) => name !== undefined);
  const exact = all.filter((one) => names(one).includes(wanted) || titles(one).includes(titleKey(wanted)));
  const partial = all.filter(
    (one) =>
      names(one).some((name) => name.includes(wanted)) || titles(one).some((title) => title.includes(titleKey(wanted))),
  );
  const [found, ...others] = exact.length > 0 ? exact : partial;
  if (found && others.length === 0) return found;
  const choices = all.map(
    ({ iteration, record: { task } }) => `  ${command} ${iteration ?? task.id}   # ${fullTitle(task)}`,
  );
  throw new UserError(
    found ? "That could mean more than one piece of work." : `No work that waits for you matches "${wanted}".`,
    all.length > 0 ? `Choose one:\n${choices.join("\n")}` : "`loop status` shows what waits for you.",
  );
}
