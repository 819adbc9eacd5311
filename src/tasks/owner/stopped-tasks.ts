import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../lib/text/errors.ts";
import { isFinished } from "../sources/agenda.ts";
import { awaitedEntry, holdOf, workOf } from "../state/state.ts";
import { tasksIn } from "../state/fold.ts";
import type { TaskRecord } from "../state/record.ts";
import { fullTitle } from "../state/task.ts";
import type { Snapshot } from "../sources/snapshot.ts";
import { openItem } from "../sources/backlog.ts";
import { spelling } from "../../lib/text/titles.ts";

/** A task that has stopped for a person. */
export interface StoppedTask {
  record: TaskRecord;
  /** Its full title, as the backlog has it now. */
  title: string;
  kind: "held" | "proposed" | "escalated";
  /** The iteration that stopped, where that is known. */
  iteration?: string;
  /** Where its work is, if it has any. */
  branch?: string;
  /** For `escalated`: the entry that the loop wrote. */
  entry?: Entry;
}

export function stoppedTasks({ journal }: Project, { history, log, backlog }: Snapshot): StoppedTask[] {
  const escalations = new Map(
    activeEntries(log).flatMap((entry) => (entry.actor === "loop" ? [[entry.id, entry]] : [])),
  );
  return Object.values(tasksIn(journal).records).flatMap((record): StoppedTask[] => {
    const { state, iteration, task } = record;
    if (isFinished(record, history)) return [];
    const title = fullTitle(openItem(backlog, task.key) ?? task);
    if (state.name === "proposed") return [{ record, title, kind: "proposed", iteration, branch: state.branch }];
    const entry = escalations.get(awaitedEntry(state) ?? "");
    const branch = workOf(state)?.branch;
    if (entry) return [{ record, title, kind: "escalated", iteration, branch, entry }];
    return holdOf(state) ? [{ record, title, kind: "held", iteration, branch }] : [];
  });
}

/** The one piece of work that a person means. `command` is what they typed, such as "loop drop". */
export function requireStoppedTask(all: StoppedTask[], reference: string | undefined, command: string): StoppedTask {
  const wanted = reference ?? "";
  const titles = ({ title, record: { task } }: StoppedTask): string[] =>
    [title, task.title, fullTitle(task)].map(spelling);
  const names = ({ record, iteration, branch, entry }: StoppedTask): string[] =>
    [iteration, branch, entry?.id, record.task.id, workOf(record.state)?.commit].filter((name) => name !== undefined);
  const exact = all.filter((one) => names(one).includes(wanted) || titles(one).includes(spelling(wanted)));
  const partial = all.filter(
    (one) =>
      names(one).some((name) => name.includes(wanted)) || titles(one).some((title) => title.includes(spelling(wanted))),
  );
  const [found, ...others] = exact.length > 0 ? exact : partial;
  if (found && others.length === 0) return found;
  const choices = all.map(
    ({ iteration, title, record: { task } }) => `  ${command} ${iteration ?? task.id}   # ${title}`,
  );
  throw new UserError(
    found ? "That could mean more than one piece of work." : `No work that waits for you matches "${wanted}".`,
    all.length > 0 ? `Choose one:\n${choices.join("\n")}` : "`loop status` shows what waits for you.",
  );
}
