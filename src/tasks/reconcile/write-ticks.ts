import { proposeEdit, type BookkeepingEdit } from "../../interventions/store/bookkeeping-branch.ts";
import { clip } from "../../lib/text/text.ts";
import { editManagedFile } from "../../project/bookkeeping/edit-managed-file.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { requirePosition } from "../../project/branch/position.ts";
import { releasedKey } from "../../project/history/keys.ts";
import type { Project } from "../../project/project.ts";
import type { BacklogItem } from "../sources/backlog.ts";
import { openBoxesOf, setPostponedTick } from "../sources/postponed-ticks.ts";
import { readBacklog } from "../sources/read-backlog.ts";
import { tickBox, untickBox } from "../sources/ticks.ts";
import { fullTitle } from "../state/task.ts";

/**
 * Ticks a task's box. False when it cannot be done for now. Where the branch would not show that the tick is due,
 * `insist` has it written in the checkout, or remembered.
 */
export async function tickTask(project: Project, item: BacklogItem, insist = false): Promise<boolean> {
  const { title, file } = item;
  const key = releasedKey(fullTitle(item));
  return withBranchLock(project, async () => {
    const countOpen = async (): Promise<number> =>
      openBoxesOf(key, (await readBacklog(project, await requirePosition(project))).saved).length;
    const position = await requirePosition(project);
    const openBefore = await countOpen();
    const edit = {
      path: file,
      subject: clip(`Tick the backlog: ${item.title}`, 100),
      edit: (bytes?: Buffer) => tickBox(bytes, item, file),
      propose: (change: BookkeepingEdit) => proposeEdit(project, change),
    };
    const postpone = (): false => {
      if (insist) setPostponedTick(project, key, { key, title, openBefore });
      return false;
    };
    const written = await editManagedFile(project, edit, position);
    if (written === "postponed") return postpone();
    if ((written === "committed" && position.onBranch) || (await countOpen()) < openBefore) return true;
    if (project.config.land === "pr" && !insist) return false;
    // A checkout of another branch has its own version of the box.
    const inPlace = await editManagedFile(project, { ...edit, only: "file" });
    return inPlace === "postponed" ? postpone() : inPlace === "saved";
  });
}

/** Takes back a tick that came with work for an older text. With `land: "pr"` it stays, and does not count. */
export async function untickTask(project: Project, item: BacklogItem): Promise<void> {
  if (project.config.land === "pr") return;
  const subject = clip(`Untick the backlog: ${item.title}`, 100);
  const edit = (bytes?: Buffer): Buffer | undefined => untickBox(bytes, item, item.file);
  await withBranchLock(project, () => editManagedFile(project, { path: item.file, subject, edit }));
}
