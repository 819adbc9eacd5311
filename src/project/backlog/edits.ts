import { decode, encode } from "../../lib/text/encoding.ts";
import { UserError } from "../../lib/text/errors.ts";
import { indent } from "../../lib/text/text.ts";
import { spelling } from "../../lib/text/titles.ts";
import { isOpen, joinTitles, type Box } from "./box.ts";
import { readBoxes } from "./parse.ts";
import { LOOP_MARK } from "./lines.ts";
import { OWN_HEADING } from "./outline.ts";
import { escapeLine } from "./quoting.ts";

/* Edits to the backlog, which leave every other byte as it was. */

export const BACKLOG_HEADER = `# Backlog

<!--
loop works through the unticked boxes from the top, and ticks each when its commit lands.

- [ ] Title of the task
  Indented text is detail for the agent.
-->
`;

export function withTick(bytes: Buffer, { ticks }: Box): Buffer {
  return editLines(bytes, (lines) => {
    for (const index of ticks) lines[index] = lines[index]?.replace(/\[(\s|\xa0|\xc2\xa0|[~/])?\]/, "[x]") ?? "";
  });
}

/** Undefined where the box has no mark of its own, as a heading whose steps are all ticked has not. */
export function withoutTick(bytes: Buffer, { index }: Box): Buffer | undefined {
  const edited = editLines(bytes, (lines) => {
    lines[index] = lines[index]?.replace(/\[[xX]\]/, "[ ]") ?? "";
  });
  return edited.equals(bytes) ? undefined : edited;
}

/** The first open box that is this task. A step is taken only where no other box is. */
export function firstOpen(boxes: Box[], matches: (box: Box) => boolean): Box | undefined {
  const open = boxes.filter((box) => isOpen(box) && matches(box));
  return open.find(({ stepOf }) => stepOf === undefined) ?? open[0];
}

/** Adds a box that is marked as the loop's: as the last part of `parent`, or else at the end of the file. */
export function withBox(
  saved: Buffer | undefined,
  file: string,
  { title, body }: Pick<Box, "title" | "body">,
  parent?: Box,
): Buffer {
  const bytes = saved?.length ? saved : Buffer.from(BACKLOG_HEADER);
  const style = decode(bytes);
  const before = readBoxes(bytes, file);
  const above = parent ? [...parent.above, parent.title] : [];
  const head = `- [ ] ${escapeLine(title)} ${LOOP_MARK}\n`;
  const sibling = parent && before.findLast((box) => box.index < parent.end && box.above.length === above.length);
  // A new part gets the indentation of the last existing part.
  const margin = parent && sibling && sibling.index > parent.index ? sibling.margin.slice(0, -2) : parent?.margin;
  const text = indent(head + (body && `${indent(body)}\n`), margin ?? "");
  const identity = spelling(joinTitles([...above, title]));
  const copies = (boxes: Box[]): number =>
    boxes.filter((box) => box.identity === identity && box.above.length === above.length && isOpen(box)).length;
  // The end of the file may lie under a heading that would make the box a part, or no task at all.
  for (const lead of parent ? [""] : ["", `## ${OWN_HEADING}\n\n`]) {
    const edited = editLines(bytes, (lines, raw) => {
      const at = parent?.end ?? lines.length;
      const previous = lines[at - 1] ?? "";
      const inList =
        lead === "" &&
        ((margin !== "" && parent !== undefined) ||
          before.some(({ end, marked }) => end === at && (marked || !parent)));
      const gap = (/[\r\n]$/.test(previous) ? "" : "\n") + (inList || previous.trim() === "" ? "" : "\n");
      lines.splice(at, 0, raw(encode(gap + lead + text, style)));
    });
    const after = readBoxes(edited, file);
    if (after.length === before.length + 1 && copies(after) === copies(before) + 1) return edited;
  }
  throw new UserError(
    `${file}:${parent?.end ?? style.text.split("\n").length}: a box that is added here would not be read as one.`,
    "Indent the whole of the fence or comment that stands there, or move it.",
  );
}

/** `change` gets the lines, with their ends, as undecoded units; `raw` puts encoded text in that form. */
function editLines(bytes: Buffer, change: (lines: string[], raw: (encoded: Buffer) => string) => void): Buffer {
  const { encoding } = decode(bytes);
  const swap = (buffer: Buffer): Buffer => (encoding === "utf16be" ? Buffer.from(buffer).swap16() : buffer);
  const units = encoding.startsWith("utf16") ? "utf16le" : "latin1";
  const raw = (encoded: Buffer): string => swap(encoded).toString(units);
  const lines = raw(bytes).split(/(?<=\n|\r(?!\n))/);
  change(lines, raw);
  return swap(Buffer.from(lines.join(""), units));
}
