import { BACKLOG_FILE } from "../config/paths.ts";
import { UserError } from "../text/errors.ts";
import { readTypedLines, scanLines } from "../text/markdown-lines.ts";
import { oneLine, titleKey } from "../text/text.ts";
import { unescapeLine, unquote } from "./box-text.ts";

const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;

/** Ends the title of a box that the loop wrote. Under another box, it tells a part from detail. */
export const LOOP_MARK = "(added by loop)";

/** Parts may have parts, and those may not. */
const MAX_LEVELS = 2;

/** A box of the backlog, as the file has it. */
export interface Box {
  title: string;
  /** The titles of the boxes that it is a part of, outermost first. */
  above: string[];
  /** Equal for boxes that are the same task. */
  identity: string;
  marked: boolean;
  ticked: boolean;
  /** A box above it is ticked, which leaves nothing to do here either. */
  overtaken: boolean;
  /** Its line, from 0, and the line after the last of its detail and parts. */
  index: number;
  end: number;
  /** What a line under it begins with. */
  margin: string;
  /** The text under it without its parts: as typed, and as meant. */
  body: string;
  detail: string;
  /** The lines of `body` that are outside fences and comments. */
  stated: string[];
}

const BOX = /^(\s*)([-*+•]|\d{1,9}[.)])\s*\[(\s?|[xX✓✔-])\](?!\()\s*(.*)$/;

export function joinTitles(titles: string[]): string {
  return titles.join(" › ");
}

export function isOpen({ ticked, overtaken }: Box): boolean {
  return !ticked && !overtaken;
}

/** Each box, followed by its parts. Any other box that is indented under it is detail. */
export function readBoxes(bytes: Buffer | undefined): Box[] {
  if (!bytes) return [];
  if (bytes.length > MAX_BACKLOG_BYTES) {
    throw new UserError(`${BACKLOG_FILE} is larger than the limit of 4 MB.`, "Move ticked items to another file.");
  }
  const lines = readTypedLines(bytes, BACKLOG_FILE, "Finish the merge.");
  const { hidden } = scanLines(lines);
  const boxes: Box[] = [];

  /** Reads the box on a line, if there is one, and gives where it ends. */
  const read = (index: number, parent?: Box): number | undefined => {
    const head = hidden[index] ? undefined : readHead(lines[index] ?? "");
    const above = parent ? [...parent.above, parent.title] : [];
    if (!head || (parent && (!head.marked || above.length > MAX_LEVELS))) return undefined;
    const identity = titleKey(joinTitles([...above, head.title]));
    if (identity === parent?.identity) return undefined;
    const [end, overtaken] = [endOf(lines, index), parent !== undefined && !isOpen(parent)];
    const box: Box = { ...head, above, identity, overtaken, index, end, body: "", detail: "", stated: [] };
    boxes.push(box);
    const own: string[] = [];
    for (let at = index + 1; at < end; at++) {
      const partEnd = read(at, box);
      if (partEnd === undefined) {
        own.push(lines[at] ?? "");
        if (!hidden[at]) box.stated.push(lines[at] ?? "");
      } else {
        // The gap before a part goes with it, so that the detail is the same with parts and without.
        while (own.at(-1)?.trim() === "") own.pop();
        at = partEnd - 1;
      }
    }
    box.body = dedent(own);
    box.detail = box.marked ? unquote(box.body) : box.body;
    return end;
  };
  for (let index = 0; index < lines.length;) index = read(index) ?? index + 1;
  return boxes;
}

function readHead(line: string): Pick<Box, "title" | "marked" | "ticked" | "margin"> | undefined {
  const [, indent = "", bullet = "", tick = "", text = ""] = BOX.exec(line) ?? [];
  const typed = oneLine(text.replace(/<!--(?:(?!-->).){0,500}-->/g, ""));
  const at = typed.lastIndexOf(` ${LOOP_MARK}`);
  const title = at < 0 ? typed : typed.slice(0, at) + typed.slice(at + 1 + LOOP_MARK.length);
  if (title === "") return undefined;
  return {
    title: at < 0 ? title : unescapeLine(title),
    marked: at >= 0,
    ticked: tick.trim() !== "" || /^~~.*~~$/.test(title),
    margin: indent + " ".repeat(bullet.length + 1),
  };
}

function endOf(lines: string[], index: number): number {
  const depth = (line = ""): number => line.replaceAll("\t", "    ").search(/\S|$/);
  const own = depth(lines[index]);
  let end = index + 1;
  for (let at = end; at < lines.length; at++) {
    if (lines[at]?.trim() === "") continue;
    if (depth(lines[at]) <= own + 1) break;
    end = at + 1;
  }
  return end;
}

function dedent(lines: string[]): string {
  const margin = /^\s*/.exec(lines.find((line) => line.trim() !== "") ?? "")?.[0] ?? "";
  const detail = lines.map((line) => (line.startsWith(margin) ? line.slice(margin.length) : line.trimStart()));
  return detail.join("\n").trim();
}
