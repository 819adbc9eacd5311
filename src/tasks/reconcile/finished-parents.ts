import { directives, isOpen, joinTitles } from "../../project/backlog/box.ts";
import { firstOpen } from "../../project/backlog/edits.ts";
import { readBoxes } from "../../project/backlog/parse.ts";
import { agenda, type AgendaItem } from "../sources/agenda.ts";
import { openItem, type BacklogItem } from "../sources/backlog.ts";
import { prerequisitesIn } from "../sources/prerequisites.ts";
import type { TaskList } from "../sources/snapshot.ts";
import { hasTitleOf, tickBox } from "../sources/ticks.ts";
import type { Tasks } from "../state/fold.ts";
import { isReworded } from "../state/record.ts";

/* A split task ends with its last part, unless it asks for something that no part has answered. Then it is planned again. */

/** The tasks above `part` that are finished once it has landed, nearest first. */
export function parentsFinishedBy(part: BacklogItem, list: TaskList, tasks: Tasks): BacklogItem[] {
  if (part.box.parents.length === 0) return [];
  const items = agenda(tasks, list);
  const prerequisitesOf = prerequisitesIn(list, new Set(items.map(({ task }) => task.key)));
  const finished = [part];
  const isFinished = ({ key }: { key: string }): boolean => finished.some((item) => item.key === key);
  for (const { key } of part.box.parents) {
    const parent = openItem(list.backlog, key);
    const item = items.find(({ task }) => task.key === key);
    if (!parent || !item || !prerequisitesOf(item.task).every(isFinished)) break;
    const parts = list.backlog.filter(({ box }) => box.parents[0]?.key === key);
    if (!parts.every((other) => isFinished(other) || (other.done && !other.overtaken))) break;
    if (parent.doubt || !isAsSplit(parent, item) || needsOwnEnding(item) || hasDeletedPart(parent, list)) break;
    finished.push(parent);
  }
  return finished.slice(1);
}

/** The backlog with the parent ticked. Undefined where this copy of it has more under that box than finished parts. */
export function tickParent(bytes: Buffer, parent: BacklogItem): Buffer | undefined {
  const boxes = readBoxes(bytes, parent.file);
  const box = firstOpen(boxes, hasTitleOf(parent));
  if (!box || directives([...box.stated, ...box.statedBelow], "verify").length > 0) return undefined;
  const hasOpenStep = box.ticks.some((index) => index !== box.index);
  const hasOpenPart = boxes.some((other) => isOpen(other) && other.index > box.index && other.index < box.end);
  return hasOpenStep || hasOpenPart ? undefined : tickBox(bytes, parent, parent.file);
}

/** Were its parts planned for what it says now? If another clone split it, only a box that was never edited shows that. */
function isAsSplit(parent: BacklogItem, { record }: AgendaItem): boolean {
  const { state } = record;
  if (state.name === "waiting" && state.wait.for === "parts") return !isReworded(record, parent);
  return !parent.isBegun && (parent.formerVersions ?? []).length === 0;
}

/** An issue or a log entry is answered only by the task that it names. */
function needsOwnEnding({ task, record, blocker }: AgendaItem): boolean {
  const answers = [task, record.task].some(({ issue, reopens = [] }) => issue !== undefined || reopens.length > 0);
  return answers || blocker !== undefined;
}

/** The parts cover the task only together, so one that was deleted may leave a gap. */
function hasDeletedPart(parent: BacklogItem, { history }: TaskList): boolean {
  return history.ended.some(
    ({ above, mark, addedByLoop }) => addedByLoop && mark !== "ticked" && parent.box.titles.includes(joinTitles(above)),
  );
}
