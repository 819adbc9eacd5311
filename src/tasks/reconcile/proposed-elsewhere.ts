import { readMessages } from "../../adapters/git/history.ts";
import { listRefs } from "../../adapters/git/refs.ts";
import type { Project } from "../../project/project.ts";
import type { AgendaItem } from "../sources/agenda.ts";
import { taskBlockerOf } from "../sources/blockers.ts";
import { hasLanded } from "../../project/history/history.ts";
import { tasksIn } from "../state/fold.ts";
import { freshRecord, type TaskRecord } from "../state/record.ts";
import { isOver, workOf } from "../state/state.ts";
import { isRepair, occurrenceOf, REPAIR, type Candidate } from "../state/task.ts";
import { parseTaskId, taskKey, releasedKey } from "../../project/history/keys.ts";
import type { Snapshot } from "../sources/snapshot.ts";

/** Each costs a request to GitHub at every run, and branches of closed pull requests pile up. */
const MAX_BRANCHES = 50;

/**
 * The tasks that have a branch on the remote although this clone knows of no open proposal: another clone made it, as
 * on CI, where each run may have a new one, or its pull request was reopened.
 */
export async function proposedElsewhere(
  project: Project,
  snapshot: Snapshot,
  items: AgendaItem[],
): Promise<TaskRecord[]> {
  const tasks = tasksIn(project.journal);
  const listed = new Map(items.map((item) => [item.task.key, item]));
  const blocker = taskBlockerOf(snapshot);
  const branches = await listRefs(project.root, [`refs/remotes/${project.config.remote}/loop/*`], {
    newestFirst: true,
  });
  const found: TaskRecord[] = [];
  for (const { name: ref } of branches) {
    const id = parseTaskId(ref);
    if (!id || hasLanded(snapshot.history, id) || !isUnheardOf(tasks.records[id.key], id.occurrence)) continue;
    // A task that was merged in part, or proposed anew, has several branches.
    if (found.some(({ task }) => task.key === id.key)) continue;
    const item = listed.get(id.key);
    const candidate = item?.task ?? (await unlisted(project, snapshot, ref, id.key));
    if (!candidate || (item?.blocker ?? blocker(candidate))) continue;
    const task = occurrenceOf(candidate, id.occurrence);
    found.push(item?.task.occurrence === id.occurrence ? { ...item.record, task } : freshRecord(task));
    if (found.length === MAX_BRANCHES) break;
  }
  return found;
}

function isUnheardOf(record: TaskRecord | undefined, occurrence: number): boolean {
  if (!record) return true;
  const { task, state } = record;
  if (isOver(state)) return task.occurrence < occurrence;
  const isIdle = state.name === "new" || (state.name === "waiting" && state.wait.for === "rewording");
  return isIdle && !workOf(state) && task.occurrence <= occurrence;
}

/** A repair, an idea or a `--task`, which only its commit names. */
async function unlisted(
  { root }: Project,
  { position }: Snapshot,
  ref: string,
  key: string,
): Promise<Candidate | undefined> {
  const messages = await readMessages(root, `${position.tip}..${ref}`);
  const title = messages
    .flatMap(({ message }) => /^Loop-Title: (.+)$/m.exec(message)?.[1] ?? [])
    .find((one) => taskKey(one) === key || releasedKey(one) === key);
  if (title === undefined) return undefined;
  return isRepair({ title }) ? REPAIR : { title, key, detail: "", source: "flag" };
}
