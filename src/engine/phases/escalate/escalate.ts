import * as z from "zod";
import { addEntry } from "../../../interventions/store/entries.ts";
import { evaluateProjectChecks } from "../../../interventions/store/evaluate-entries.ts";
import { trySyncWithRemote } from "../../../interventions/store/bookkeeping-branch.ts";
import { withoutValue } from "../../../interventions/parse/resource-check-syntax.ts";
import { readCheckLine } from "../../../interventions/parse/trigger-field.ts";
import type { Ending } from "../../../model/journal/events.ts";
import type { Question, Task } from "../../../model/journal/task-types.ts";
import type { Project } from "../../../project/project.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import { taskBlockerOf } from "../../../tasks/sources/blockers.ts";
import { tasksIn } from "../../../tasks/state/fold.ts";
import { openClearings } from "../../../tasks/sources/cleared-entries.ts";
import { fullTitle, issueNames, titlesOf } from "../../../tasks/state/task.ts";
import type { Snapshot } from "../../../tasks/sources/snapshot.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";
import { clip } from "../../../lib/text/text.ts";
import type { Check } from "../../../interventions/checks/check.ts";
import { describeCheck } from "../../../interventions/checks/describe.ts";
import type { PhaseContext } from "../context.ts";
import { fullTitleOf } from "../../../project/history/listed-box.ts";

export const escalationShape = z.object({
  context: z.string().describe("Why an agent cannot do this"),
  action: z.string().describe("Exactly what a person must do"),
  check: z.string().nullish().describe("What would show that it is done"),
});

/** The agent's question, with secrets removed and cut to a length that suits the journal and the log. */
export async function questionFrom({ context, action, check }: z.output<typeof escalationShape>): Promise<Question> {
  const sanitize = async (text: string): Promise<string> => clip(await redact(text), 4000);
  return {
    context: await sanitize(context),
    action: await sanitize(action),
    check: check ? withoutValue(await sanitize(check)) : undefined,
  };
}

/** Writes the entry that hands the task to a person, unless a run that died has done so. */
export async function escalate(
  { project, task }: PhaseContext,
  { context, action, check }: Question,
): Promise<Pick<Ending, "entry" | "pinned">> {
  await trySyncWithRemote(project);
  const snapshot = await readSnapshot(project);
  const written = taskBlockerOf(snapshot)(task);
  if (written) return { entry: written.id };
  const pinned = check === undefined ? undefined : await pinnableCheck(project, snapshot, task, check);
  const { id } = await addEntry(project, {
    title: fullTitle(task),
    context: await redact(context),
    actor: "loop",
    action,
    verdict: "yes",
    tasks: [...issueNames(task), ...titleOnBranch(snapshot, task)],
    when: "once a person has dealt with it",
    ...(pinned ? { checks: [pinned] } : { proposed: check }),
  });
  return { entry: id, pinned: pinned && describeCheck(pinned) };
}

/** Other clones know a task that has been retitled in this checkout alone by the title that the branch has. */
function titleOnBranch({ history }: Snapshot, task: Task): string[] {
  const onBranch = new Set(history.boxes.map(fullTitleOf));
  return onBranch.has(fullTitle(task)) ? [] : titlesOf(task).filter((title) => onBranch.has(title));
}

/** The agent's check, if it reads nothing beyond this machine, does not pass yet, and has not brought the task back before. */
async function pinnableCheck(
  project: Project,
  snapshot: Snapshot,
  { key }: Task,
  line: string,
): Promise<Check | undefined> {
  const check = readCheckLine(line);
  if (check.kind !== "env" && check.kind !== "file" && check.kind !== "date") return undefined;
  const earlier =
    openClearings(snapshot, new Set([...snapshot.history.answered, ...tasksIn(project.journal).answered])).get(key) ??
    [];
  const cameBackBefore = earlier.some(
    ({ entry, actor }) => actor === "loop" && entry.actor === "loop" && !entry.amended,
  );
  if (cameBackBefore) return undefined;
  const [result] = await evaluateProjectChecks(project, [check], true);
  return result && !result.passed && !result.error ? check : undefined;
}
