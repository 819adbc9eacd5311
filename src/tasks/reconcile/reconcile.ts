import { join } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { arrivalOf, listCommits } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { dropKeptBranch } from "../../adapters/git/refs.ts";
import { proposeEdit, type BookkeepingEdit } from "../../interventions/store/bookkeeping-branch.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { editManagedFile } from "../../project/bookkeeping/edit-managed-file.ts";
import { requirePosition, type BranchPosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { clip } from "../../lib/text/text.ts";
import { awaitedEntry, isFinished } from "../sources/agenda.ts";
import { parseBacklog, tickBox, type BacklogItem } from "../sources/backlog.ts";
import { logFoundDone } from "./log-human-actions.ts";
import { hasLanded } from "../sources/trailers.ts";
import type { Facts } from "../state/next-step.ts";
import { setPostponedTick } from "../sources/postponed-ticks.ts";
import { tasksIn } from "../state/fold.ts";
import { isReworded, type TaskRecord } from "../state/record.ts";
import { readReverts, type Reverted } from "./reverts.ts";
import { proposeTicks } from "./split.ts";
import { keyOf, occurrenceOf, subjectOf, type Task } from "../state/task.ts";
import { openItem, readBacklog, readSnapshot, type Snapshot } from "../sources/snapshot.ts";

/** Open boxes whose work is done: it has just landed, was merged by a person, or landed before a crash. */
async function unticked(project: Project, snapshot: Snapshot): Promise<Task[]> {
  const { records: tasks } = tasksIn(project.journal);
  const firstOpen = new Map(
    snapshot.backlog
      .filter(({ done }) => !done)
      .reverse()
      .map((item) => [item.key, item]),
  );
  const due: Task[] = [];
  for (const [key, item] of firstOpen) {
    const [record, landed] = [tasks[key], snapshot.history.landed[key]];
    if (record && record.task.occurrence > (landed?.occurrence ?? 0)) {
      if (isFinished(record, snapshot.history) && record.state.name !== "closed") due.push(record.task);
    } else if (landed) {
      const same = record?.task.occurrence === landed.occurrence ? record : undefined;
      if (!(await recurs(project, snapshot, item, landed.commit, same)))
        due.push(occurrenceOf(item, landed.occurrence));
    }
  }
  return due;
}

/** Is this open box a new one, rather than the one that `commit` answered? */
async function recurs(
  project: Project,
  snapshot: Snapshot,
  { key, file }: BacklogItem,
  landed: string,
  record?: TaskRecord,
): Promise<boolean> {
  const { root } = project;
  // In a merge, a person may have dropped the tick.
  const commit = await arrivalOf(root, landed, snapshot.position.tip);
  const openIn = (bytes: Buffer | undefined): number => {
    try {
      return parseBacklog(bytes, file).filter((item) => item.key === key && !item.done).length;
    } catch {
      return NaN;
    }
  };
  const [before, then] = await fileAt(root, file, [`${commit}^`, commit]);
  if (!record && openIn(then) === 0) return true;
  if (record && record.state.name !== "closed" && commit === snapshot.position.tip)
    return openIn(then) < openIn(before);
  // Ticked in place and open again: the user's doing, unless they only stashed or discarded their edits.
  if (
    record?.state.name === "closed" &&
    (openIn(then) === 0 || !then?.equals(readIfExists(join(root, file)) ?? Buffer.alloc(0)))
  )
    return true;

  const later = await listCommits(root, `${commit}..${snapshot.position.tip}`, {
    touching: file,
    firstParent: true,
    oldestFirst: true,
  });
  let open = openIn(before);
  for (const version of [commit, ...later]) {
    const now = openIn((await fileAt(root, file, [version]))[0]);
    if (now < open) return true;
    open = now;
  }
  return false;
}

/** Ticks the first open box of a title. False when it cannot be done for now. */
export async function tickTask(
  project: Project,
  { key, title }: Pick<Task, "key" | "title">,
  insist = false,
): Promise<boolean> {
  return withBranchLock(project, async () => {
    const openBoxes = async (at: BranchPosition): Promise<BacklogItem[]> =>
      (await readBacklog(project, at)).filter((item) => item.key === key && !item.done);
    const position = await requirePosition(project);
    const boxes = await openBoxes(position);
    const [before, file] = [boxes.length, openItem(boxes, key)?.file];
    if (file === undefined) return false;
    const edit = {
      path: file,
      subject: clip(`Tick the backlog: ${title}`, 100),
      edit: (bytes?: Buffer) => tickBox(bytes, key, file),
      propose: (change: BookkeepingEdit) => proposeEdit(project, change),
    };
    const postpone = (): false => {
      if (insist) setPostponedTick(project, key, { key, title, openBefore: before });
      return false;
    };
    const written = await editManagedFile(project, edit, position);
    if (written === "postponed") return postpone();
    if (written === "committed" && position.onBranch) return true;
    if ((await openBoxes(await requirePosition(project))).length < before) return true;
    if (project.config.land === "pr" && !insist) return false;
    // A checkout of another branch has its own version of the item.
    const inPlace = await editManagedFile(project, { ...edit, only: "file" });
    return inPlace === "postponed" ? postpone() : inPlace === "saved";
  });
}

/** Ends an occurrence whose pull request is over, so that its title's next appearance is a new one. */
export async function closeOccurrence(
  project: Project,
  task: Task,
  { answers, tick, rest }: NonNullable<Facts["over"]>,
): Promise<void> {
  if (tick) await tickTask(project, task, true);
  project.journal.append({ type: "task.closed", task: { ...task, reopens: answers }, rest });
}

/** Ticks the boxes of finished tasks and closes their records. Gives the view after that. */
export async function reconcile(project: Project, before: Snapshot): Promise<Snapshot> {
  const { journal } = project;
  const close = async (task: Task): Promise<void> => {
    const { state, kept = [] } = tasksIn(journal).records[task.key] ?? {};
    if (state?.name === "alreadyDone") await logFoundDone(project, task);
    if (state?.name === "landed" || hasLanded(before.history, task))
      for (const work of kept) await dropKeptBranch(project.root, work);
    journal.append({ type: "task.closed", task, commit: state?.name === "landed" ? state.commit : undefined });
  };
  const due = await unticked(project, before);
  const stuck = new Set<string>();
  for (const task of due) {
    if (await tickTask(project, task)) await close(task);
    else stuck.add(task.key);
  }
  const snapshot = due.length > 0 ? await readSnapshot(project) : before;
  const { records, open } = tasksIn(journal);
  const inFlight = new Set(Object.values(open).map(({ key }) => key));
  const isDue = dueForClosing(snapshot);
  for (const record of Object.values(records)) {
    const { key } = record.task;
    if (!inFlight.has(key) && !stuck.has(key) && isDue(record)) await close(record.task);
  }
  const settled = asIfTicked(snapshot, stuck);
  await proposeTicks(project, settled);
  return withUndone(project, settled);
}

function dueForClosing({ backlog, history, log }: Snapshot): (record: TaskRecord) => boolean {
  const boxes = (done: boolean): Set<string> =>
    new Set(
      backlog
        .filter((item) => item.done === done && (!item.overtaken || item.parent !== undefined))
        .map(({ key }) => key),
    );
  const [ticked, stillOpen] = [boxes(true), boxes(false)];
  const doneByHand = new Map(
    log.entries.filter(({ cleared }) => cleared?.reopen === false).map((entry) => [entry.id, keyOf(subjectOf(entry))]),
  );
  return (record) => {
    const { task, state } = record;
    const isTicked = ticked.has(task.key) && !stillOpen.has(task.key);
    // Its trailer is gone and its tick is not, so history was squashed: the work stands, and its commit is forgotten.
    if (state.name === "closed") return state.commit !== undefined && isTicked && !hasLanded(history, task);
    if (task.source === "backlog" && isTicked) return true;
    return isFinished(record, history) || doneByHand.get(awaitedEntry(record) ?? "") === task.key;
  };
}

/** A box that is open again because a person took its commit off the branch, or reverted it, is no new task. */
async function withUndone(project: Project, snapshot: Snapshot): Promise<Snapshot> {
  const { records } = tasksIn(project.journal);
  const open = snapshot.backlog.filter(({ done }) => !done);
  const reverts: Record<string, Reverted | undefined> = {};
  for (const file of new Set(open.map((item) => item.file)))
    Object.assign(reverts, await readReverts(project, file, snapshot.history));
  const undone = new Map<string, string>();
  const remedy = "To have it built again, change its detail or give it as --task";
  for (const item of open) {
    const [record, revert] = [records[item.key], reverts[item.key]];
    if (record && !isFinished(record, snapshot.history)) continue;
    const commit = record?.state.name === "closed" ? record.state.commit : undefined;
    if (revert && isAsReverted(revert, open, item.key)) {
      const { iteration } = snapshot.history.own[snapshot.history.landed[item.key]?.commit ?? ""] ?? {};
      const logged = `A run logs that; to have it built again, then: loop resolve revert-${iteration}`;
      undone.set(item.key, `was reverted by ${revert.commit.slice(0, 10)}. ${iteration ? logged : remedy}`);
    } else if (record && commit && !hasLanded(snapshot.history, record.task) && !isReworded(record, item))
      undone.set(item.key, `landed as ${commit.slice(0, 10)}, which is no longer on ${project.branch}. ${remedy}`);
  }
  return { ...snapshot, undone };
}

/** Has nobody changed the title's detail, or added it again, since the revert? */
function isAsReverted(revert: Reverted, open: BacklogItem[], key: string): boolean {
  const details = open.filter((item) => item.key === key).map(({ detail }) => detail);
  return details.join("\0") === revert.open.join("\0");
}

function asIfTicked(snapshot: Snapshot, keys: Set<string>): Snapshot {
  return {
    ...snapshot,
    backlog: snapshot.backlog.map((item) => (keys.has(item.key) ? { ...item, done: true } : item)),
  };
}

/** The view that a run would work from, for those who only look. */
export async function previewReconciled(project: Project): Promise<Snapshot> {
  const snapshot = await readSnapshot(project);
  return withUndone(project, asIfTicked(snapshot, new Set((await unticked(project, snapshot)).map(({ key }) => key))));
}
