import { depthOf, isBullet } from "../../lib/text/markdown-lines.ts";
import { clip } from "../../lib/text/text.ts";
import { roleOf, statedRole } from "./headings.ts";
import { labelAt } from "./pseudo-headings.ts";
import { endOf, readBoxLine } from "./lines.ts";
import type { Outline } from "./outline.ts";

interface Ruling {
  depth: number;
  /** It is no list item, so the list below it need not be indented. */
  holdsLevelList: boolean;
  /** The line after the box or label that it comes from. */
  next: number;
  why: string;
}

/**
 * The boxes that no task's tick may fill, by line, each with the reason: those marked to be skipped, and those below
 * such a box or below a label such as "Manual steps" in another box's indented text.
 */
export function skippedBoxes(doc: Outline): Map<number, string> {
  const withheld = new Map<number, string>();
  let ruling: Ruling | undefined;
  let boxEnd = 0;
  for (const [index, line] of doc.lines.entries()) {
    if (doc.hidden[index] || line.trim() === "") continue;
    const head = readBoxLine(line);
    if (index >= boxEnd) {
      if (!head) continue;
      [boxEnd, ruling] = [endOf(doc.lines, index), undefined];
    }
    const depth = depthOf(line);
    const isListed = ruling?.holdsLevelList && depth >= ruling.depth && isBullet(line) && !head?.marked;
    const holds = ruling && (index < ruling.next || depth > ruling.depth + 1 || isListed);
    if (!holds) ruling = rulingAt(doc, index);
    if (ruling && head) withheld.set(index, ruling.why);
  }
  return withheld;
}

function rulingAt({ lines, hidden }: Outline, index: number): Ruling | undefined {
  const line = lines[index] ?? "";
  const [depth, stated] = [depthOf(line), statedRole(line)];
  if (readBoxLine(line))
    return stated === "skip"
      ? { depth, holdsLevelList: false, next: index + 1, why: "<!-- loop: skip --> says so" }
      : undefined;
  const label = labelAt(lines, hidden, index);
  if (!label || (stated ?? roleOf(label.title)) !== "skip") return undefined;
  const why = `it is under "${clip(label.title, 60)}". To have such boxes built, add <!-- loop: tasks --> to that line`;
  return { depth, holdsLevelList: !isBullet(line), next: label.next, why };
}
