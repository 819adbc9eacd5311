import { depthOf } from "../../lib/text/markdown-lines.ts";
import { oneLine } from "../../lib/text/text.ts";
import { unescapeLine } from "./quoting.ts";

/* The single lines that a backlog is made of. */

/** Ends the title of a box that the loop wrote. Under another task, it tells a part from detail. */
export const LOOP_MARK = "(added by loop)";

export interface BacklogLine {
  /** From 0. */
  index: number;
  text: string;
}

export interface BoxLine {
  title: string;
  /** The text between the brackets. */
  mark: string;
  /** "unclear": the mark means different things to different people. */
  state: "open" | "ticked" | "cancelled" | "unclear";
  marked: boolean;
  /** The indentation for a line under it. */
  margin: string;
}

const BOX = /^(\s*)([-*+•]|\d{1,9}[.)])\s*\[(\s?|[xX]|[^\p{L}\p{N}\s[\]]\ufe0f?)\](?!\()(?:\*(?=\s))?(.*)$/u;

export function readBoxLine(line = ""): BoxLine | undefined {
  const [, indent = "", bullet = "", mark = "", text = ""] = BOX.exec(line) ?? [];
  const typed = withoutHtmlComments(text);
  const at = typed.lastIndexOf(` ${LOOP_MARK}`);
  const title = at < 0 ? typed : unescapeLine(typed.slice(0, at) + typed.slice(at + 1 + LOOP_MARK.length));
  if (title === "") return undefined;
  const state = isStruck(title) ? "ticked" : stateOf(mark);
  return { title, mark, state, marked: at >= 0, margin: indent + " ".repeat(bullet.length + 1) };
}

function stateOf(mark: string): BoxLine["state"] {
  if (/^[\s~/]?$/.test(mark)) return "open";
  return /^[xX✓✔✅☑]/u.test(mark) ? "ticked" : mark === "-" ? "cancelled" : "unclear";
}

function isStruck(title: string): boolean {
  return /^~~.*~~$/.test(title);
}

/** A heading may go on to say why: "~~Old plan~~ (superseded)". */
export function isStruckHeading(title: string): boolean {
  return isStruck(title.replace(/ \([^()]*\)$/, ""));
}

export function withoutHtmlComments(text: string): string {
  return oneLine(text.replace(/<!--(?:(?!-->).){0,500}-->/g, ""));
}

/** Something that its writer meant as an open box, and Markdown does not. */
export function looksLikeABox(line: string): boolean {
  return /^[\s>]*(?:[-*+] )?(?:\[ ?\]|[☐□⬜])\s*[\p{L}\p{N}*`]/u.test(line) || /\| ?(?:- )?\[ \]/.test(line);
}

/** The line after the last that is indented under this one. */
export function endOf(lines: string[], index: number): number {
  const own = depthOf(lines[index]);
  let end = index + 1;
  for (let at = end; at < lines.length; at++) {
    if (lines[at]?.trim() === "") continue;
    if (depthOf(lines[at]) <= own + 1) break;
    end = at + 1;
  }
  return end;
}

/** Those of these lines that are outside fences and comments. */
export function visible({ lines, hidden }: { lines: string[]; hidden: boolean[] }, indexes: number[]): BacklogLine[] {
  return indexes.flatMap((index) => (hidden[index] ? [] : { index, text: lines[index] ?? "" }));
}

export function dedent(lines: string[]): string {
  const margin = /^\s*/.exec(lines.find((line) => line.trim() !== "") ?? "")?.[0] ?? "";
  const detail = lines.map((line) => (line.startsWith(margin) ? line.slice(margin.length) : line.trimStart()));
  return detail.join("\n").trim();
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: Math.max(to - from, 0) }, (_, offset) => from + offset);
}
