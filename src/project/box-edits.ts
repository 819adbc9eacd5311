import { BACKLOG_FILE } from "../config/paths.ts";
import { decode, encode } from "../text/encoding.ts";
import { UserError } from "../text/errors.ts";
import { indent } from "../text/text.ts";
import { escapeLine } from "./box-text.ts";
import { LOOP_MARK, readBoxes, type Box } from "./boxes.ts";

/* Edits to the backlog, which leave every other byte as it was. */

export const BACKLOG_HEADER = `# Backlog

<!--
loop works through the unticked boxes from the top, and ticks each when its commit lands.

- [ ] Title of the task
  Indented text is detail for the agent.
-->
`;

export function withTick(bytes: Buffer, { index }: Box): Buffer {
  return editLines(bytes, (lines) => {
    lines[index] = lines[index]?.replace(/\[(\s|\xa0|\xc2\xa0)?\]/, "[x]") ?? "";
  });
}

/** Adds a box that is marked as the loop's: as the last part of `parent`, or else at the end of the file. */
export function withBox(saved: Buffer | undefined, { title, body }: Pick<Box, "title" | "body">, parent?: Box): Buffer {
  const bytes = saved?.length ? saved : Buffer.from(BACKLOG_HEADER);
  const [style, before] = [decode(bytes), readBoxes(bytes)];
  const head = `- [ ] ${escapeLine(title)} ${LOOP_MARK}\n`;
  const sibling =
    parent && before.findLast(({ index, above }) => index < parent.end && above.length === parent.above.length + 1);
  // Beside the last part, however its owner has indented that.
  const margin = parent && sibling && sibling.index > parent.index ? sibling.margin.slice(0, -2) : parent?.margin;
  const text = indent(head + (body && `${indent(body)}\n`), margin ?? "");
  const edited = editLines(bytes, (lines, raw) => {
    const at = parent?.end ?? lines.length;
    const previous = lines[at - 1] ?? "";
    const followsText = !parent && previous.trim() !== "" && before.at(-1)?.end !== at;
    const gap = (/[\r\n]$/.test(previous) ? "" : "\n") + (followsText ? "\n" : "");
    lines.splice(at, 0, raw(encode(gap + text, style)));
  });
  const after = readBoxes(edited);
  const level = (boxes: Box[]): number =>
    boxes.filter(({ above }) => above.length === (parent ? parent.above.length + 1 : 0)).length;
  if (after.length !== before.length + 1 || level(after) !== level(before) + 1) {
    throw new UserError(
      `${BACKLOG_FILE}:${parent?.end ?? style.text.split("\n").length}: a box that is added here would not be read as one.`,
      "Indent the whole of the fence or comment that stands there, or move it.",
    );
  }
  return edited;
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
