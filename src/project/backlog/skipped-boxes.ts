import { depthOf, isBullet } from "../../lib/text/markdown-lines.ts";
import { clip } from "../../lib/text/text.ts";
import { roleOf, statedRole } from "./headings.ts";
import { labelAt } from "./pseudo-headings.ts";
import { endOf, readBoxLine } from "./lines.ts";
import type { Outline } from "./outline.ts";

interface SkipScope {
  depth: number;
  /** It is no list item, so the list below it need not be indented. */
  coversUnindentedList: boolean;
  /** The line after the box or label that it comes from. */
  next: number;
  why: string;
}

/**
 * The boxes that no task's tick may fill, by line, each with the reason: those marked to be skipped, and those below
 * such a box or below a label such as "Manual steps" in another box's indented text.
 */
export function skippedBoxes(doc: Outline): Map<number, string> {
  const skipped = new Map<number, string>();
  let scope: SkipScope | undefined;
  let boxEnd = 0;
  for (const [index, line] of doc.lines.entries()) {
    if (doc.hidden[index] || line.trim() === "") continue;
    const head = readBoxLine(line);
    if (index >= boxEnd) {
      if (!head) continue;
      boxEnd = endOf(doc.lines, index);
      scope = undefined;
    }
    const depth = depthOf(line);
    const isListed = scope?.coversUnindentedList && depth >= scope.depth && isBullet(line) && !head?.marked;
    const isInScope = scope && (index < scope.next || depth > scope.depth + 1 || isListed);
    if (!isInScope) scope = skipScopeAt(doc, index);
    if (scope && head) skipped.set(index, scope.why);
  }
  return skipped;
}

function skipScopeAt({ lines, hidden }: Outline, index: number): SkipScope | undefined {
  const line = lines[index] ?? "";
  const depth = depthOf(line);
  const stated = statedRole(line);
  if (readBoxLine(line))
    return stated === "skip"
      ? { depth, coversUnindentedList: false, next: index + 1, why: "<!-- loop: skip --> says so" }
      : undefined;
  const label = labelAt(lines, hidden, index);
  if (!label || (stated ?? roleOf(label.title)) !== "skip") return undefined;
  const why = `it is under "${clip(label.title, 60)}". To have such boxes built, add <!-- loop: tasks --> to that line`;
  return { depth, coversUnindentedList: !isBullet(line), next: label.next, why };
}
