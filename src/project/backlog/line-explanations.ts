import { readBoxLine } from "./lines.ts";
import type { OutlineItem, Outline } from "./outline.ts";

/** How a line was read: an open box, one that might be taken for it, or a dependency that sets no order. */
export interface LineExplanation {
  index: number;
  text: string;
  as: "task" | "step" | "criterion" | "passed over";
  /** Why, and how to say otherwise. */
  why: string;
}

/** A file's lines, and the explanations collected so far. */
export interface Explanations extends Pick<Outline, "lines" | "hidden"> {
  /** Why a box is skipped, by line. */
  skipped: Map<number, string>;
  readings: LineExplanation[];
}

export function explainClosed(notes: Explanations, item: OutlineItem, own: number[]): void {
  const { index, mark, state } = item;
  const line = `line ${index + 1}`;
  const below = [...own, ...item.body];
  if (state === "open") {
    const why = notes.skipped.get(index) ?? "the task that it is a part of is not open";
    noteOpen(notes, [index, ...below], "passed over", why);
  } else if (state === "ticked")
    noteOpen(
      notes,
      below,
      "passed over",
      `it is under the ticked box on ${line}. Untick that, or take this out from under it`,
    );
  else {
    const meaning = state === "cancelled" ? "means cancelled to some and begun to others" : "is neither open nor done";
    const waits = noteOpen(notes, below, "passed over", `it waits with the [${mark}] box on ${line}`);
    if (state === "unclear" || waits.length > 0)
      note(notes, index, "passed over", `[${mark}] ${meaning}. Write [ ] to have it built, or [x] if it is over`);
  }
}

/** Notes each open box among these lines, and gives the lines of those that are not skipped. */
export function noteOpen(notes: Explanations, indexes: number[], as: LineExplanation["as"], why: string): number[] {
  const open = indexes.filter((index) => !notes.hidden[index] && readBoxLine(notes.lines[index])?.state === "open");
  for (const index of open) {
    const skipped = notes.skipped.get(index);
    note(notes, index, skipped ? "passed over" : as, skipped ?? why);
  }
  return open.filter((index) => !notes.skipped.has(index));
}

export function note(
  { lines, readings }: Pick<Explanations, "lines" | "readings">,
  index: number,
  as: LineExplanation["as"],
  why: string,
): void {
  const line = lines[index] ?? "";
  readings.push({ index, text: readBoxLine(line)?.title ?? line.replace(/^[\s#]+/, "").trim(), as, why });
}
