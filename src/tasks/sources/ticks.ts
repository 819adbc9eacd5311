import { spelling } from "../../lib/text/titles.ts";
import { BACKLOG_FILE } from "../../model/config/paths.ts";
import type { Box } from "../../project/backlog/box.ts";
import { firstOpen, withoutTick, withTick } from "../../project/backlog/edits.ts";
import { readBoxes } from "../../project/backlog/parse.ts";
import { versionOf } from "../../project/history/wording.ts";
import { titlesOf, type TaskName } from "../state/task.ts";

/* Finding a task's box in some copy of the backlog, which may be older or newer than the one that it was read from. */

/** The file with the task's box ticked, and every other byte as it was. A box that asks for something else is not it. */
export function tickBox(bytes: Buffer | undefined, task: TaskName, file = BACKLOG_FILE): Buffer | undefined {
  const box = firstOpen(readBoxes(bytes, file), isBoxOf(task));
  return bytes && box && withTick(bytes, box);
}

/** The same, whatever the box asks for. For comparing copies, never for a tick that is written. */
export function tickAnyVersion(bytes: Buffer | undefined, task: TaskName, file = BACKLOG_FILE): Buffer | undefined {
  const box = firstOpen(readBoxes(bytes, file), hasTitleOf(task));
  return bytes && box && withTick(bytes, box);
}

export function untickBox(bytes: Buffer | undefined, task: TaskName, file: string): Buffer | undefined {
  const isTheBox = isBoxOf(task);
  const box = readBoxes(bytes, file).findLast((found) => found.ticked && isTheBox(found));
  return bytes && box && withoutTick(bytes, box);
}

export function hasTitleOf(task: TaskName): (box: Pick<Box, "identity">) => boolean {
  const titles = new Set(titlesOf(task).map(spelling));
  return ({ identity }) => titles.has(identity);
}

function isBoxOf(task: TaskName): (box: Box) => boolean {
  const hasTitle = hasTitleOf(task);
  return (box) => hasTitle(box) && (task.box?.versions?.includes(versionOf(box)) ?? true);
}
