import type { ClosingMessage } from "../../model/journal/task-types.ts";
import { clip, printable } from "../../lib/text/text.ts";

/*
 * Fences are found by line. remark would lose a `commit` fence right below a tag such as `<details>`, and the text of
 * one that opens inside a list item and goes on at the margin.
 */

/** The line with which a builder says that there is nothing to build. */
const NOTHING_TO_BUILD =
  /(^|[.!:] )\W{0,10}((it|this|the task)( is|'s| was) |there is )?(already done|nothing to change)\b/im;
const GIVES_UP =
  /\b(I|we) (could ?n[o'’]t|can ?n[o'’]t|can['’]t|(was|am|were|are) (unable|not able))\b|nothing to change (until|unless|before)\b/i;
const FENCE = /^ {0,3}(`{3,}|~{3,})[ \t]*(\S*)/;

export function reportsAlreadyDone(closing: string): boolean {
  return /(^|\n\n)\W*already done\b/i.test(closing) || (NOTHING_TO_BUILD.test(closing) && !GIVES_UP.test(closing));
}

/** Takes the `commit` and `lesson` fences out of a builder's message. If a tag is repeated, the last counts. */
export function parseClosingMessage(text: string): ClosingMessage {
  const words: string[] = [];
  const fences = new Map<string, string>();
  const lines = printable(text).split("\n");
  for (let at = 0; at < lines.length; at++) {
    const [, mark, tag = ""] = FENCE.exec(lines[at] ?? "") ?? [];
    const end = mark === undefined ? at : fenceEnd(lines, at, mark);
    if (/^(commit|lesson)$/i.test(tag))
      fences.set(
        tag.toLowerCase(),
        lines
          .slice(at + 1, end)
          .join("\n")
          .trim(),
      );
    else words.push(...lines.slice(at, end + 1));
    at = end;
  }
  const fenceText = (tag: string): string | undefined => (fences.get(tag) === "" ? undefined : fences.get(tag));
  return { words: clip(words.join("\n").trim(), 4000), message: fenceText("commit"), lesson: fenceText("lesson") };
}

/** A fence that is never closed runs to the end. */
function fenceEnd(lines: string[], start: number, mark: string): number {
  for (let at = start + 1; at < lines.length; at++) {
    const [, other = "", tag] = FENCE.exec(lines[at] ?? "") ?? [];
    if (other.startsWith(mark) && tag === "") return at;
  }
  return lines.length;
}
