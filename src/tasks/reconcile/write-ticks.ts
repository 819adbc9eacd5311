import { proposeEdit, type BookkeepingEdit } from "../../interventions/store/bookkeeping-branch.ts";
import type { OutboxEdit } from "../../interventions/store/outbox-file.ts";
import { deliver, hasArrived, postpone } from "../../interventions/store/outbox.ts";
import { clip } from "../../lib/text/text.ts";
import { editManagedFile } from "../../project/bookkeeping/edit-managed-file.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { requirePosition } from "../../project/branch/position.ts";
import { readHistory } from "../../project/history/read.ts";
import type { Project } from "../../project/project.ts";
import type { BacklogItem } from "../sources/backlog.ts";
import { readBacklog } from "../sources/read-backlog.ts";
import { tickBox, untickBox } from "../sources/ticks.ts";
import { openBoxesFor, TICKS, trackedItems } from "./postponed-ticks.ts";
import { landingMode } from "../../model/config/landing/modes.ts";

/**
 * Ticks a task's box. False when it cannot be done for now. Where the branch would not show that the tick is due,
 * `insist` has it written in the checkout, or remembered.
 */
export async function tickTask(project: Project, item: BacklogItem, insist = false): Promise<boolean> {
  return withBranchLock(project, async () => {
    const backlog = await readItems(project);
    const result = await writeTick(project, item, backlog, insist);
    if (result === "postponed" && insist) await postpone(project, TICKS, backlog, tickFor(item));
    return result === "ticked";
  });
}

/** Hold the branch lock. */
export function deliverTicks(project: Project): Promise<boolean> {
  return deliver(project, TICKS, readItems, async (tick, backlog) => {
    const [item] = openBoxesFor(tick, backlog);
    return !item || (await writeTick(project, item, backlog, true)) === "ticked";
  });
}

async function writeTick(
  project: Project,
  item: BacklogItem,
  backlog: BacklogItem[],
  insist: boolean,
): Promise<"ticked" | "postponed" | "open"> {
  const position = await requirePosition(project);
  const edit = {
    path: item.file,
    subject: clip(`Tick the backlog: ${item.title}`, 100),
    edit: (bytes?: Buffer) => tickBox(bytes, item, item.file),
    propose: (change: BookkeepingEdit) => proposeEdit(project, change),
  };
  const written = await editManagedFile(project, edit, position);
  if (written === "postponed") return written;
  const tick = { ...tickFor(item), before: TICKS.progress(backlog, tickFor(item)) };
  if ((written === "committed" && position.onBranch) || hasArrived(TICKS, await readItems(project), tick))
    return "ticked";
  if (!landingMode(project).writesToBranch && !insist) return "open";
  // A checkout of another branch has its own version of the box.
  const inPlace = await editManagedFile(project, { ...edit, only: "file" });
  return inPlace === "postponed" ? inPlace : inPlace === "saved" ? "ticked" : "open";
}

function tickFor({ box: { titles, versions } }: BacklogItem): Omit<OutboxEdit<"tick">, "before"> {
  return { kind: "tick", box: { titles, versions } };
}

async function readItems(project: Project): Promise<BacklogItem[]> {
  const position = await requirePosition(project);
  return trackedItems(await readHistory(project, position.tip), await readBacklog(project, position));
}

/** Takes back a tick that came with work for an older text. With `land: "pr"` it stays, and does not count. */
export async function untickTask(project: Project, item: BacklogItem): Promise<void> {
  if (!landingMode(project).writesToBranch) return;
  const subject = clip(`Untick the backlog: ${item.title}`, 100);
  const edit = (bytes?: Buffer): Buffer | undefined => untickBox(bytes, item, item.file);
  await withBranchLock(project, () => editManagedFile(project, { path: item.file, subject, edit }));
}
