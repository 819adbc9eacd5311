import { depthOf, isBullet } from "../../lib/text/markdown-lines.ts";
import { words } from "../../lib/text/text.ts";
import { roleOf, statedRole, rejectsWork } from "./headings.ts";
import { endOf, readBoxLine, withoutHtmlComments } from "./lines.ts";

/* Lines such as "**Steps:**", which act as a heading for some boxes although they are not Markdown headings. */

/** The level of a `<summary>`, which holds all up to its `</details>`. Other labels are deeper. */
export const SUMMARY_LEVEL = 7;
export const LABEL_LEVEL = 8;
const DEEPEST = 13;
const MAX_LABEL_CHARS = 200;
const MAX_REMARK_LINES = 5;

export const RULE = /^ {0,3}([-*_])(?: ?\1){2,} *$/;
export const DETAILS_END = /<\/details>/i;

export interface Label {
  title: string;
  level: number;
  /** The line after it. */
  next: number;
}

/** An emphasised line, a short one that ends in a colon, a plain list item or a summary, with boxes below it. */
export function labelAt(lines: string[], hidden: boolean[], at: number): Label | undefined {
  const line = lines[at] ?? "";
  if (line.length > MAX_LABEL_CHARS || line.trim() === "" || RULE.test(line)) return undefined;
  if (/<summary\b/i.test(line)) return summaryAt(lines, hidden, at);
  const isBox = (index: number): boolean => !hidden[index] && readBoxLine(lines[index]) !== undefined;
  const below = pastBlank(lines, at + 1);
  const text = withoutHtmlComments(line.replace(/^\s*([-*+]|\d{1,9}[.)])\s+/, ""));
  // In italics, a sentence or a field such as "Owner: Kim" is a remark.
  const emphasised = /^(?:__([^_]+)__|_([^_:.]+:?)_|\*([^*:.]+:?)\*):?$/.exec(text)?.slice(1).join("");
  const title = (emphasised ?? text).replaceAll("**", "").replace(/[:：]$/, "");
  if (isBullet(line)) {
    const level = Math.min(LABEL_LEVEL + 1 + (depthOf(line) >> 1), DEEPEST);
    return isBox(below) && depthOf(lines[below]) > depthOf(line) + 1 ? { title, level, next: at + 1 } : undefined;
  }
  if (emphasised === undefined && !/^\*\*[^*]+\*\*:?$|^.{1,60}[:：]$/.test(text)) return undefined;
  if (isBox(below)) return { title, level: LABEL_LEVEL, next: at + 1 };
  const next = remarkEnd(lines, below);
  const skipsBoxes =
    isBox(pastBlank(lines, next)) && next > below && (statedRole(line) === "skip" || rejectsWork(title));
  return skipsBoxes ? { title, level: LABEL_LEVEL, next } : undefined;
}

/** A `<summary>` is a label only if it says that its boxes are not tasks. */
function summaryAt(lines: string[], hidden: boolean[], at: number): Label | undefined {
  const line = lines[at] ?? "";
  const title = withoutHtmlComments(withoutHtmlComments(line).replace(/<[^<>]*>|\*\*/g, "")).replace(/[:：]$/, "");
  const role = statedRole(line) ?? roleOf(title);
  if (role !== "skip" && role !== "criteria") return undefined;
  for (let index = at; index < lines.length; index++) {
    const below = lines[index] ?? "";
    if (hidden[index]) continue;
    if (DETAILS_END.test(below) || (index > at && /<summary\b|^#/i.test(below))) break;
    if (readBoxLine(below)) return { title, level: SUMMARY_LEVEL, next: at + 1 };
  }
  return undefined;
}

/** The line after the short paragraph that begins here, if that is a sentence. "None" and "Tasks:" are not. */
function remarkEnd(lines: string[], start: number): number {
  const isProse = (line = ""): boolean => /^\s*(?:> ?)?[_*]?[\p{L}\p{N}]/u.test(line) && !isBullet(line);
  let end = start;
  while (end < start + MAX_REMARK_LINES && isProse(lines[end])) end++;
  return words(lines.slice(start, end).join(" ")).length >= 3 ? end : start;
}

function pastBlank(lines: string[], index: number): number {
  return lines[index]?.trim() === "" ? index + 1 : index;
}

/**
 * Does the box at `at` begin a new list, after the boxes that stand below a label? A blank line says so, unless the
 * list is a loose one, with a blank line before each box. `byLabel` lets a lone box right below its label count as a
 * tight list.
 */
export function beginsNewList(lines: string[], list: { index: number }[], at: number, byLabel: boolean): boolean {
  const isSpaced = (index: number): boolean => lines[index - 1]?.trim() === "";
  const [first, second] = list;
  // A code block at the margin belongs to the box above it.
  if (!first || !isSpaced(at) || /^(```|~~~)/.test(lines[at - 2] ?? "")) return false;
  const isTight = second ? !isSpaced(second.index) : byLabel && !isSpaced(first.index);
  return isTight || readBoxLine(lines[endOf(lines, at)]) !== undefined;
}
