import { BACKLOG_FILE } from "../config/paths.ts";
import { withTick } from "../project/box-edits.ts";
import { isOpen, joinTitles, readBoxes, type Box } from "../project/boxes.ts";
import { UserError } from "../text/errors.ts";
import { oneLine } from "../text/text.ts";
import { MAX_DETAIL_CHARS, MAX_TITLE_CHARS, taskKey, type Candidate } from "./task.ts";

export interface BacklogItem extends Candidate {
  key: string;
  done: boolean;
  /** It is a part of a box that is ticked. */
  overtaken?: true;
  /** Its line, from 0. */
  index: number;
}

/** Reads the checklist: each item, followed by its parts. */
export function parseBacklog(bytes: Buffer | undefined): BacklogItem[] {
  return readBoxes(bytes).map((box) => {
    const { title, detail, above, index } = box;
    const done = !isOpen(box);
    if (!done && (title.length > MAX_TITLE_CHARS || detail.length > MAX_DETAIL_CHARS)) {
      throw new UserError(
        `${BACKLOG_FILE}:${index + 1}: the item is too long.`,
        `Keep its first line within ${MAX_TITLE_CHARS} characters, and the indented detail within ${MAX_DETAIL_CHARS}.`,
      );
    }
    const place = above.length > 0 && { parent: above.at(-1), grandparent: above.at(-2) };
    const item = { title, detail, ...directives(box.stated), ...place, key: keyOfBox(box), done, index };
    return { ...item, ...(box.overtaken && { overtaken: true }), source: "backlog" };
  });
}

function keyOfBox({ above, title }: Box): string {
  return taskKey(joinTitles([...above, title]));
}

/** The lines "Allow: `path`, …" and "After: title". */
function directives(lines: string[]): Pick<Candidate, "allow" | "after"> {
  const values = (label: string): string[] =>
    lines.flatMap(
      (line) => new RegExp(String.raw`^\s*(?:[-*+] )?\**${label}\**:\**\s+(.+)$`, "i").exec(line)?.[1] ?? [],
    );
  const allow = values("allow")
    .flatMap((value) => value.match(value.includes("`") ? /`[^`]+`/g : /[^\s,]+/g) ?? [])
    .map((path) => path.replaceAll("`", ""));
  return { allow, after: values("after").map(oneLine) };
}

/** The backlog with the first open box of a task ticked, be it an item or a part, and every other byte as it was. */
export function tickBox(bytes: Buffer | undefined, key: string): Buffer | undefined {
  const box = readBoxes(bytes).find((found) => isOpen(found) && keyOfBox(found) === key);
  return bytes && box && withTick(bytes, box);
}
