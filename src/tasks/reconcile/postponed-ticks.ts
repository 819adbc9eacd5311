import type { OutboxEdit } from "../../interventions/store/outbox-file.ts";
import type { EditKind } from "../../interventions/store/outbox.ts";
import { spelling } from "../../lib/text/titles.ts";
import type { BoxHistory, TrackedBox } from "../../project/history/boxes.ts";
import { releasedKey } from "../../project/history/keys.ts";
import type { BacklogItem } from "../sources/backlog.ts";
import type { BacklogCopies } from "../sources/read-backlog.ts";
import { fullTitle } from "../state/task.ts";
import { withCopies } from "./reconcile.ts";

/** Ticks that a person asked for while git was in the middle of something. A landed task's is found from history. */
export const TICKS: EditKind<OutboxEdit<"tick">, BacklogItem[]> = {
  is: (edit) => edit.kind === "tick",
  progress: (backlog, tick) => 0 - openBoxesFor(tick, backlog).length,
  apply: (backlog, tick) => {
    const [box] = openBoxesFor(tick, backlog);
    return backlog.map((item) =>
      item === box ? { ...item, done: true, listed: { ...item.listed, mark: "ticked" } } : item,
    );
  },
};

/** The open boxes that have had the tick's title and still ask for the same. One that has the title now is first. */
export function openBoxesFor({ box: named }: Pick<OutboxEdit<"tick">, "box">, backlog: BacklogItem[]): BacklogItem[] {
  const open = backlog.filter(({ done }) => !done);
  if ("releasedKey" in named) return open.filter((item) => releasedKey(fullTitle(item)) === named.releasedKey);
  const titles = named.titles.map(spelling);
  const recency = (item: BacklogItem): number => titles.indexOf(spelling(fullTitle(item)));
  return open
    .filter(({ box }) => box.titles.some((title) => titles.includes(spelling(title))))
    .filter(({ box }) => box.versions.some((version) => named.versions.includes(version)))
    .sort((a, b) => recency(b) - recency(a));
}

/** The saved boxes, each with the titles and versions that the history knows it by. */
export function trackedItems(history: BoxHistory, copies: BacklogCopies): BacklogItem[] {
  const { boxes } = withCopies(history, copies);
  return copies.saved.map((item, at) => {
    const { titles, versions } = boxes[at] as TrackedBox;
    return { ...item, box: { ...item.box, titles, versions } };
  });
}
