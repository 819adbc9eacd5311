import type { Entry } from "../../interventions/parse/entry.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { titleKey } from "../../lib/text/text.ts";
import { wallClock } from "../../lib/text/time.ts";
import { isLooselySame } from "../../lib/text/titles.ts";
import { joinTitles } from "../../project/backlog/box.ts";
import { idsIn, withoutId } from "../../project/backlog/ids.ts";
import type { TrackedBox } from "../../project/history/boxes.ts";
import type { History } from "../../project/history/history.ts";
import { releasedKey, taskKey } from "../../project/history/keys.ts";
import { fullTitleOf } from "../../project/history/listed-box.ts";
import type { Titles } from "../sources/titles.ts";
import type { TaskRecord } from "../state/record.ts";
import { titlesOf } from "../state/task.ts";
import type { JudgedBox } from "./proof.ts";
import type { Sources } from "./sources.ts";

/* What became of the tasks that are no longer open, for whatever still names them. */

/** Gives whether a task was finished. An owner who archives a task does not hold up what comes after it. */
export function finishedTitles(
  boxes: JudgedBox[],
  ended: TrackedBox[],
  { landed }: History,
  records: TaskRecord[],
): (title: string) => boolean {
  const isFinished = ({ ticked, landings }: TrackedBox): boolean => ticked !== undefined || landings.length > 0;
  const partsOf = groupBy(ended, ({ above }) => joinTitles(above));
  const titles = [
    ...boxes.filter(({ item, verdict }) => item.done && verdict !== "set aside").flatMap(({ box }) => namesOf(box)),
    ...ended.filter((box) => isFinished(box) || partsOf.get(fullTitleOf(box))?.every(isFinished)).flatMap(namesOf),
    ...records.filter(({ state }) => state.name === "closed" && state.done).flatMap(({ task }) => titlesOf(task)),
  ];
  const alike = groupBy(titles, titleKey);
  const ids = new Set(titles.flatMap(idsIn));
  return (title) =>
    (landed[taskKey(title)] ?? landed[releasedKey(title)]) !== undefined ||
    (alike.get(titleKey(title)) ?? []).some((other) => isLooselySame(other, title)) ||
    (withoutId(title) === "" && idsIn(title).some((id) => ids.has(id)));
}

/** Gives whether an entry's task had an open box, which has since been deleted or set aside. */
export function withdrawnEntries(
  boxes: JudgedBox[],
  ended: TrackedBox[],
  titles: Titles,
  { tasks, timezone }: Sources,
): (entry: Entry) => boolean {
  const open = new Set(boxes.filter(({ item }) => !item.done).map(({ item }) => item.key));
  const named = [...ended, ...boxes.map(({ box }) => box)].flatMap((box) =>
    namesOf(box).map((name) => ({ name, box })),
  );
  const alike = groupBy(named, ({ name }) => titleKey(name));
  return ({ title, date }) => {
    const key = titles.keyFor(title);
    const record = tasks.records[key];
    if (open.has(key)) return false;
    if (record && record.state.name !== "closed") return record.task.file !== undefined;
    const { box } = alike.get(titleKey(title))?.findLast(({ name }) => isLooselySame(name, title)) ?? {};
    const withdrawn = box?.mark === "open" ? box.ended : box?.setAside;
    return withdrawn !== undefined && (withdrawn.from !== "branch" || wallClock(withdrawn.at, timezone) >= date);
  };
}

/** A person may call a part by its own title alone. */
function namesOf({ titles, wording }: TrackedBox): string[] {
  return [...titles, wording.title];
}
