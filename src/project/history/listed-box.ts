import { digest } from "../../lib/text/text.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { spelling } from "../../lib/text/titles.ts";
import type { Wording } from "../../model/journal/task-types.ts";
import { directives, joinTitles, type Box } from "../backlog/box.ts";
import { wordingOf } from "./wording.ts";

/** A box in one version of the backlog, with no more than it takes to know it again in the next. */
export interface ListedBox {
  /** The titles of the tasks that it is a part of, outermost first. */
  above: string[];
  wording: Wording;
  /** "skipped": it is not ticked, but its heading, its mark or a ticked box above says that it is no task. */
  mark: "open" | "ticked" | "skipped";
  addedByLoop?: true;
  /** Of its detail and its parts, where there is enough of them to tell it from other boxes. */
  fingerprint?: string;
  /** From a line "Was: title", in which the owner says which box this used to be. */
  was?: string;
}

const MIN_TELLING_CHARS = 40;

export function listBoxes(boxes: Box[]): ListedBox[] {
  const partsOf = groupBy(boxes, ({ above }) => joinTitles(above));
  return boxes.map((box) => {
    const wording = wordingOf(box);
    const parts = (partsOf.get(joinTitles([...box.above, box.title])) ?? []).map(({ title }) => spelling(title));
    const isTelling = parts.length > 0 || box.detail.length >= MIN_TELLING_CHARS;
    return {
      above: box.above,
      wording,
      mark: box.ticked ? "ticked" : box.overtaken ? "skipped" : "open",
      addedByLoop: box.marked || undefined,
      fingerprint: isTelling ? digest(wording.detail, ...parts).slice(0, 12) : undefined,
      was: directives(box.stated, "was")[0],
    };
  });
}

export function fullTitleOf({ above, wording }: Pick<ListedBox, "above" | "wording">): string {
  return joinTitles([...above, wording.title]);
}
