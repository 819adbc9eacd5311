import { decode } from "./encoding.ts";
import { isEncrypted, stillEncrypted } from "./encrypted.ts";
import { UserError } from "./errors.ts";
import { findFrontMatter, isPlainlyFrontMatter, type FrontMatter } from "./front-matter.ts";

/*
 * The backlog and the log are divided into blocks line by line, on top of this scanner, because remark cannot do it:
 * - Its time is quadratic in the number of lists. 250, 1,000 and 4,000 tasks with a step each take it 0.15, 1 and 9 s.
 * - It follows CommonMark, where a fence or comment left open hides the rest of the file, and where "-[ ] Task",
 *   "• Context: …" and "##2026-01-01" are plain text. People type all of these.
 */

export interface LineScan {
  /** For each line: is it inside a fence, a comment or front matter? */
  hidden: boolean[];
  ranges: { start: number; end: number; what: "fence" | "comment" | "front matter" }[];
  unclosed: { index: number; what: "fence" | "comment" }[];
  frontMatter?: FrontMatter;
}

const FENCE = /^(\s*(?:(?:[-*+]|\d{1,9}[.)])\s+)?)(`{3,}(?=[^`]*$)|~{3,})(.*)$/;

/**
 * Finds the lines that Markdown would not read as headings or list items, in one pass.
 * A fence or comment that is never closed hides nothing: a typo must not swallow the rest of the file.
 * With `itemsEndFences`, a fence in a list item must be closed before the next item that is outside that one.
 * `isFrontMatter` tells front matter from Markdown between two rules.
 */
export function scanLines(
  lines: string[],
  { itemsEndFences = false, isFrontMatter = isPlainlyFrontMatter } = {},
): LineScan {
  const scan: LineScan = { hidden: lines.map(() => false), ranges: [], unclosed: [] };
  const exhausted = new Map<string, number>();
  /** The least indentation that is inside each open list item, outermost first. */
  const margins: number[] = [];
  const frontMatter = findFrontMatter(lines);
  if (frontMatter && isFrontMatter(frontMatter)) {
    scan.frontMatter = frontMatter;
    scan.ranges.push({ start: 0, end: frontMatter.end, what: "front matter" });
  }
  for (let index = (scan.frontMatter?.end ?? -1) + 1; index < lines.length; index++) {
    const line = lines[index] ?? "";
    if (itemsEndFences) trackListItems(margins, line);
    const fence = FENCE.exec(line);
    if (!fence && !/^\s*<!--/.test(line)) continue;
    const end = fence ? fenceEnd(lines, index, fence, margins.at(-1) ?? 0, exhausted) : commentEnd(lines, index);
    const what = fence ? "fence" : "comment";
    if (end === undefined) scan.unclosed.push({ index, what });
    else scan.ranges.push({ start: index, end, what });
    index = end ?? index;
  }
  for (const { start, end } of scan.ranges) scan.hidden.fill(true, start, end + 1);
  return scan;
}

function trackListItems(margins: number[], line: string): void {
  if (line.trim() === "") return;
  const depth = depthOf(line);
  while ((margins.at(-1) ?? 0) > depth) margins.pop();
  if (isBullet(line)) margins.push(depth + 2);
}

export function depthOf(line = ""): number {
  return line.replaceAll("\t", "    ").search(/\S|$/);
}

export function isBullet(line = ""): boolean {
  return /^\s*([-*+]|\d{1,9}[.)])\s/.test(line);
}

/** `exhausted` holds, by fence character, the line up to which a search has already failed. */
function fenceEnd(
  lines: string[],
  start: number,
  [, lead = "", mark = ""]: RegExpExecArray,
  margin: number,
  exhausted: Map<string, number>,
): number | undefined {
  const kind = `${mark.slice(0, 6)}${lead ? " " : ""}`;
  if ((exhausted.get(kind) ?? 0) > start) return undefined;
  let index = start + 1;
  for (; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const [, otherLead = "", other = "", info = ""] = FENCE.exec(line) ?? [];
    if (other.startsWith(mark) && otherLead.trim() === "" && otherLead.length <= lead.length + 3) {
      if (info.trim() === "") return index;
      break;
    }
    // A fence inside a list item ends with the item.
    if (lead.length >= 2 && /^#{1,6} /.test(line)) break;
    if (isBullet(line) && depthOf(line) < margin) break;
  }
  exhausted.set(kind, index);
  return undefined;
}

function commentEnd(lines: string[], start: number): number | undefined {
  for (let index = start; index < lines.length; index++) {
    const line = lines[index] ?? "";
    if (index > start && /^\s*<!--/.test(line)) return undefined;
    if (line.includes("-->")) return index;
  }
  return undefined;
}

/** The index of the first merge conflict marker, or -1. Git writes them at the margin, also inside a fence. */
export function conflictMarkerAt(lines: string[]): number {
  return lines.findIndex((line) => /^(<{7}|>{7})( |$)/.test(line));
}

/** The lines of a file that people type. Refuses one whose meaning would be a guess. */
export function readTypedLines(bytes: Buffer, file: string, conflictRemedy: string): string[] {
  if (isEncrypted(bytes)) throw stillEncrypted(file);
  const { text, foreignLine } = decode(bytes);
  if (foreignLine !== undefined) {
    throw new UserError(
      `${file}:${foreignLine}: this line is in an encoding that loop cannot tell.`,
      "Save the file as UTF-8.",
    );
  }
  // eslint-disable-next-line no-control-regex -- text pasted from a terminal brings colour codes
  const lines = text.replace(/\x1b\[[\d;]*m|\0/g, "").split("\n");
  const conflict = conflictMarkerAt(lines);
  if (conflict >= 0) throw new UserError(`${file}:${conflict + 1}: this is a merge conflict marker.`, conflictRemedy);
  return lines;
}
