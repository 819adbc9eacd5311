import { isOpen, joinTitles, type Box } from "../../project/backlog/box.ts";
import { readBoxes } from "../../project/backlog/parse.ts";
import { firstOpen, withBox } from "../../project/backlog/edits.ts";
import { quote } from "../../project/backlog/quoting.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { proposeEdit } from "../../interventions/store/bookkeeping-branch.ts";
import type { Subtask } from "../../model/journal/task-types.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { editManagedFile, type WriteResult } from "../../project/bookkeeping/edit-managed-file.ts";
import { requirePosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { spelling } from "../../lib/text/titles.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine, paragraphs, printable, titleKey, words } from "../../lib/text/text.ts";
import { tickBox, type BacklogItem } from "../sources/backlog.ts";
import { partsIn } from "../sources/parts.ts";
import { tasksIn } from "../state/fold.ts";
import { fullTitle, isRepair, MAX_DETAIL_CHARS, type Task } from "../state/task.ts";
import { openItem, readBacklog, type Snapshot } from "../sources/snapshot.ts";

export const MAX_PARTS = 12;
export const MAX_PART_TITLE_CHARS = 200;
export const MAX_PART_DETAIL_CHARS = 10_000;

/** What a task may be split into. */
export interface SplitLimits {
  /** The titles of the parts that it has had. They count towards the limit, so splitting comes to an end. */
  taken: string[];
  /** Why it cannot be split at all. */
  refusal?: string;
}

export async function splitLimits(task: Task, backlog: BacklogItem[]): Promise<SplitLimits> {
  const taken = partsIn(backlog)(task).flatMap(({ title, done }) => (done ? title : []));
  if (isRepair(task)) return { taken, refusal: "a repair is never split" };
  if (task.grandparent !== undefined) return { taken, refusal: "parts go two levels deep at most" };
  if (taken.length >= MAX_PARTS) return { taken, refusal: `it has had ${MAX_PARTS} parts, which is the limit` };
  if (!hasOpenBox(task, backlog) && (await redact(task.title)) !== task.title)
    return { taken, refusal: "its title holds a secret, which cannot go into the backlog" };
  return { taken };
}

/** The parts as they may be written, or what is wrong with them. */
export async function checkParts(given: Subtask[], { taken, refusal }: SplitLimits): Promise<Subtask[] | string> {
  if (refusal !== undefined) return `the plan splits the task, but ${refusal}`;
  if (taken.length + given.length > MAX_PARTS) {
    const earlier = taken.length > 0 ? ` besides the ${taken.length} that are done` : "";
    return `the plan has ${given.length} parts${earlier}, and the limit is ${MAX_PARTS}`;
  }
  const seen = new Set(taken.map(titleKey));
  const parts: Subtask[] = [];
  for (const [at, part] of given.entries()) {
    const which = `part ${at + 1} of the plan`;
    if (part.title.length > MAX_PART_TITLE_CHARS)
      return `${which} has a title of more than ${MAX_PART_TITLE_CHARS} characters`;
    if (part.detail.length > MAX_PART_DETAIL_CHARS)
      return `${which} has a detail of more than ${MAX_PART_DETAIL_CHARS} characters`;
    const title = await redact(oneLine(part.title));
    if (words(title).length === 0) return `${which} has no title`;
    if (seen.has(titleKey(title))) return `${which} has the title of an earlier part: ${title}`;
    seen.add(titleKey(title));
    parts.push({ title, detail: await redact(printable(part.detail)) });
  }
  return parts;
}

/**
 * Writes the parts under their task's box, with that box if it has none.
 * False if the task has left the backlog meanwhile.
 */
export function writeParts(project: Project, task: Task, parts: Subtask[]): Promise<boolean> {
  return withBranchLock(project, async () => {
    const backlog = async (): Promise<BacklogItem[]> => readBacklog(project, await requirePosition(project));
    const areWritten = async (): Promise<boolean> => partsIn(await backlog())(task).some(({ done }) => !done);
    // A task is planned only while none of its parts is open, so these are from a run that died.
    if (await areWritten()) return true;
    const listed = openItem(await backlog(), task.key);
    const file = listed?.file ?? project.config.backlog[0] ?? "";
    if (!listed && (task.source === "backlog" || task.parent !== undefined)) return false;
    const own = listed ? undefined : await boxFor(task);
    const edit = (bytes: Buffer | undefined): Buffer | undefined =>
      withParts(own && !openBox(bytes, file, task) ? withBox(bytes, file, own) : bytes, file, task, parts);
    const subject = `Split a task: ${task.title}`;
    await editBacklog(project, file, subject, edit);
    // Its box may be in the checkout's copy alone.
    if (!(await areWritten())) await editManagedFile(project, { path: file, subject, edit, only: "file" });
    if (!(await areWritten())) {
      throw new UserError(
        `The parts of "${task.title}" cannot be written to ${file} just now.`,
        `Finish what git is doing in your checkout, and bring it up to date with ${project.branch}. The plan is kept.`,
      );
    }
    return true;
  });
}

/**
 * With `land: "pr"`, the tick of a part that `branch` did not list yet, or of a parent that was found done, has no
 * pull request to travel in. It follows the parts. `settled` counts these as done already.
 */
export async function proposeTicks(project: Project, settled: Snapshot): Promise<void> {
  const partsOf = partsIn(settled.backlog);
  const family = settled.backlog.filter((item) => item.parent !== undefined || partsOf(item).length > 0);
  if (project.config.land !== "pr" || family.length === 0) return;
  return withBranchLock(project, async () => {
    const saved = await readBacklog(project, await requirePosition(project));
    for (const item of family.toReversed()) {
      if (!hasOpenBox(item, saved)) continue;
      if (hasOpenBox(item, settled.backlog) && !(await landedUnlisted(project, settled, item))) continue;
      await editBacklog(project, item.file, `Tick the backlog: ${item.title}`, (bytes) =>
        tickBox(bytes, item.key, item.file),
      );
    }
  });
}

/** To a clone that has no record of it, such a part would look like a title that has come back. */
async function landedUnlisted(project: Project, { history, backlog }: Snapshot, item: BacklogItem): Promise<boolean> {
  const landed = history.landed[item.key];
  if (!landed || item.parent === undefined || tasksIn(project.journal).records[item.key]) return false;
  if (backlog.some(({ key, done }) => key === item.key && done)) return false;
  const [then] = await fileAt(project.root, item.file, [landed.commit]);
  return !readBoxes(then, item.file).some((box) => box.identity === spelling(fullTitle(item)));
}

function editBacklog(
  project: Project,
  file: string,
  subject: string,
  edit: (bytes: Buffer | undefined) => Buffer | undefined,
): Promise<WriteResult> {
  return editManagedFile(project, {
    path: file,
    subject: clip(subject, 100),
    edit,
    propose: (change) => proposeEdit(project, change),
  });
}

/** Only a person can have filled `allow`. All else is quoted, whoever wrote it. */
async function boxFor({ title, detail, allow = [] }: Task): Promise<Pick<Box, "title" | "body">> {
  const paths = allow.filter((path) => !/[`\n\r]/.test(path)).map((path) => `\`${path}\``);
  const allowed = paths.length > 0 ? `Allow: ${paths.join(", ")}` : "";
  return { title, body: paragraphs(allowed, quote(clip(await redact(detail), MAX_DETAIL_CHARS - allowed.length - 2))) };
}

function withParts(bytes: Buffer | undefined, file: string, task: Task, parts: Subtask[]): Buffer | undefined {
  const parent = openBox(bytes, file, task);
  const hasThem = (box: Box): boolean => isOpen(box) && spelling(joinTitles(box.above)) === parent?.identity;
  if (!parent || readBoxes(bytes, file).some(hasThem)) return undefined;
  return parts.reduce(
    (sum, { title, detail }) => withBox(sum, file, { title, body: quote(detail) }, openBox(sum, file, task)),
    bytes,
  );
}

function openBox(bytes: Buffer | undefined, file: string, task: Task): Box | undefined {
  const identity = spelling(fullTitle(task));
  return firstOpen(readBoxes(bytes, file), (box) => box.identity === identity);
}

function hasOpenBox({ key }: Pick<Task, "key">, backlog: BacklogItem[]): boolean {
  return backlog.some((item) => item.key === key && !item.done);
}
