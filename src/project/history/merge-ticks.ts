import { mapThree, type ThreeWay } from "../../lib/text/merge-lists.ts";
import { spelling } from "../../lib/text/titles.ts";
import type { Box } from "../backlog/box.ts";
import { endOf, readBoxLine } from "../backlog/lines.ts";
import { isEdited, wordingOf } from "./wording.ts";

export interface BoxInFile {
  box: Box;
  lines: string[];
}

/** The brackets of a box or of one of its steps. */
interface Mark {
  text: string;
  set: (text: string) => void;
}

const BRACKETS = /(?<=^\s*(?:[-*+•]|\d{1,9}[.)]|#{1,6})\s*\[)[^\]]{0,3}(?=\])/;
const OPEN = /^[\s~/]?$/;
const TICKED = /^[xX✓✔✅☑]/u;

/**
 * Writes the merged marks of one box and its steps into all three versions, which leaves only their text to merge.
 * Marks that conflict stay as they are.
 */
export function agreeOnTicks(versions: ThreeWay<BoxInFile | undefined>): void {
  const [base, ours, theirs] = mapThree(versions, (version) => version?.box);
  const marks = mapThree(versions, marksOf);
  const isOutdated = ticksOldText(base, ours, theirs) || ticksOldText(base, theirs, ours);
  // Both sides have added it, each with other text.
  if (isOutdated && !base) return;
  for (const name of new Set(marks.flatMap((byName) => [...byName.keys()]))) {
    const found = mapThree(marks, (byName) => byName.get(name));
    const texts = mapThree(found, (mark) => mark?.text);
    const openSide = ours?.ticked ? texts[2] : texts[1];
    const merged = isOutdated && texts[0] !== undefined ? (openSide ?? texts[0]) : mergeMark(texts);
    if (merged !== undefined) for (const mark of found) mark?.set(merged);
  }
}

/** Has one side ticked the box, while the other changed what it asks for? */
function ticksOldText(base: Box | undefined, ticking: Box | undefined, other: Box | undefined): boolean {
  if (!ticking?.ticked || base?.ticked || !other || other.ticked) return false;
  return [base ?? ticking, ticking].every((box) => isEdited(wordingOf(box), wordingOf(other)));
}

function mergeMark([base, ours, theirs]: ThreeWay<string | undefined>): string | undefined {
  if (ours === undefined || theirs === undefined) {
    // A tick goes with a box that has been deleted or rewritten. To drop an untick would hide that there is work to do.
    return base !== undefined && OPEN.test(base) && TICKED.test(ours ?? theirs ?? "") ? base : undefined;
  }
  if (ours === base) return theirs;
  if (theirs === base || (TICKED.test(ours) && TICKED.test(theirs))) return ours;
  if (base !== undefined && !OPEN.test(base)) return undefined;
  return OPEN.test(ours) ? theirs : OPEN.test(theirs) ? ours : undefined;
}

/** By name: "" for the box's own, and for a step its title and which of that title it is. Parts have their own. */
function marksOf(version: BoxInFile | undefined): Map<string, Mark> {
  const marks = new Map<string, Mark>();
  if (!version) return marks;
  const { box, lines } = version;
  const counts = new Map<string, number>();
  for (let index = Math.max(box.index, 0); index < box.end; index++) {
    const [at, line] = [index, lines[index] ?? ""];
    const text = BRACKETS.exec(line)?.[0];
    const step = index === box.index ? undefined : readBoxLine(line);
    if (step?.marked) index = endOf(lines, index) - 1;
    if (text === undefined || step?.marked || (!step && at !== box.index)) continue;
    const title = spelling(step?.title ?? "");
    counts.set(title, (counts.get(title) ?? 0) + 1);
    marks.set(step ? `${counts.get(title)} ${title}` : "", {
      text,
      set: (mark) => (lines[at] = line.replace(BRACKETS, () => mark)),
    });
  }
  return marks;
}
