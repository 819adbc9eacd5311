import { isDeepStrictEqual } from "node:util";
import type { Entry } from "../../interventions/parse/entry.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { titleKey } from "../../lib/text/text.ts";
import { wallClock } from "../../lib/text/time.ts";
import { isLooselySame } from "../../lib/text/titles.ts";
import { joinTitles } from "../../project/backlog/box.ts";
import { idsIn, withoutId } from "../../project/backlog/ids.ts";
import type { Revision, TrackedBox } from "../../project/history/boxes.ts";
import type { History } from "../../project/history/history.ts";
import { releasedKey, taskKey } from "../../project/history/keys.ts";
import { fullTitleOf } from "../../project/history/listed-box.ts";
import type { BacklogItem } from "../sources/backlog.ts";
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

/** Gives whether an entry's task had an open box, which has since been deleted, set aside or ticked. */
export function withdrawnEntries(
  items: BacklogItem[],
  tracked: TrackedBox[],
  titles: Titles,
  { tasks, timezone }: Sources,
): (entry: Entry) => boolean {
  const open = new Set(items.filter(({ done }) => !done).map(({ key }) => key));
  const named = tracked.flatMap((box) => namesOf(box).map((name) => ({ name, box })));
  const alike = groupBy(named, ({ name }) => titleKey(name));
  return ({ title, date, actor, cleared }) => {
    const key = titles.keyFor(title);
    const record = tasks.records[key];
    if (open.has(key)) return false;
    if (record && record.state.name !== "closed") return record.task.file !== undefined;
    const { box } = alike.get(titleKey(title))?.findLast(({ name }) => isLooselySame(name, title)) ?? {};
    const withdrawn = box?.mark === "open" ? box.ended : (box?.setAside ?? (box && tickAfterAdding(box)));
    // A person who logs a task that they did by hand ticks its box too, and the clearing asks for it all the same.
    const isByHand = box?.mark === "ticked" && actor !== "loop";
    if (withdrawn?.from !== "branch") return withdrawn !== undefined && !isByHand;
    const time = wallClock(withdrawn.at, timezone);
    return isByHand ? cleared !== undefined && time.slice(0, cleared.date.length) > cleared.date : time >= date;
  };
}

/** A box that came ticked only notes what was done at some earlier time. */
function tickAfterAdding({ added, ticked }: TrackedBox): Revision | undefined {
  return isDeepStrictEqual(added, ticked) ? undefined : ticked;
}

/** A person may call a part by its own title alone. */
function namesOf({ titles, wording }: TrackedBox): string[] {
  return [...titles, wording.title];
}
