import { isOpen, joinTitles, type Box } from "../../project/backlog/box.ts";
import { readBoxes } from "../../project/backlog/parse.ts";
import { firstOpen, withBox } from "../../project/backlog/edits.ts";
import { quote } from "../../project/backlog/quoting.ts";
import { proposeEdit } from "../../interventions/store/bookkeeping-branch.ts";
import type { Subtask } from "../../model/journal/task-types.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { editManagedFile, type WriteResult } from "../../project/bookkeeping/edit-managed-file.ts";
import type { Project } from "../../project/project.ts";
import { spelling } from "../../lib/text/titles.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { UserError } from "../../lib/text/errors.ts";
import { clip, oneLine, paragraphs, printable, words } from "../../lib/text/text.ts";
import { openItem, type BacklogItem } from "../sources/backlog.ts";
import { partsIn } from "../sources/parts.ts";
import { isRepair, MAX_DETAIL_CHARS, type Task, type TaskName } from "../state/task.ts";
import { readSnapshot } from "./read-snapshot.ts";
import { hasTitleOf } from "../sources/ticks.ts";

export const MAX_PARTS = 12;
const MAX_PART_TITLE_CHARS = 200;
const MAX_PART_DETAIL_CHARS = 10_000;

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
  if (!openItem(backlog, task.key) && (await redact(task.title)) !== task.title)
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
  const seen = new Set(taken.map(spelling));
  const parts: Subtask[] = [];
  for (const [at, part] of given.entries()) {
    const which = `part ${at + 1} of the plan`;
    if (part.title.length > MAX_PART_TITLE_CHARS)
      return `${which} has a title of more than ${MAX_PART_TITLE_CHARS} characters`;
    if (part.detail.length > MAX_PART_DETAIL_CHARS)
      return `${which} has a detail of more than ${MAX_PART_DETAIL_CHARS} characters`;
    const title = await redact(oneLine(part.title));
    if (words(title).length === 0) return `${which} has no title`;
    if (seen.has(spelling(title))) return `${which} has the title of an earlier part: ${title}`;
    seen.add(spelling(title));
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
    const backlog = async (): Promise<BacklogItem[]> => (await readSnapshot(project)).backlog;
    const areWritten = async (): Promise<boolean> => partsIn(await backlog())(task).some(({ done }) => !done);
    // A task is planned only while none of its parts is open, so these are from a run that died.
    if (await areWritten()) return true;
    const listed = openItem(await backlog(), task.key);
    const file = listed?.file ?? project.config.backlog[0] ?? "";
    if (!listed && task.file !== undefined) return false;
    const parent = listed ?? task;
    const own = listed ? undefined : await boxFor(task);
    const edit = (bytes: Buffer | undefined): Buffer | undefined =>
      withParts(own && !openBox(bytes, file, parent) ? withBox(bytes, file, own) : bytes, file, parent, parts);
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

function withParts(bytes: Buffer | undefined, file: string, task: TaskName, parts: Subtask[]): Buffer | undefined {
  const parent = openBox(bytes, file, task);
  const hasThem = (box: Box): boolean => isOpen(box) && spelling(joinTitles(box.above)) === parent?.identity;
  if (!parent || readBoxes(bytes, file).some(hasThem)) return undefined;
  return parts.reduce(
    (sum, { title, detail }) => withBox(sum, file, { title, body: quote(detail) }, openBox(sum, file, task)),
    bytes,
  );
}

function openBox(bytes: Buffer | undefined, file: string, task: TaskName): Box | undefined {
  return firstOpen(readBoxes(bytes, file), hasTitleOf(task));
}
