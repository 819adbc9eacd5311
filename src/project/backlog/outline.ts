import { isPlainlyFrontMatter, parseFrontMatter, type FrontMatter } from "../../lib/text/front-matter.ts";
import { depthOf, isBullet, scanLines } from "../../lib/text/markdown-lines.ts";
import { titleKey } from "../../lib/text/text.ts";
import { isDescriptionHeading, isLegend, roleOf, statedRole, type Role } from "./headings.ts";
import { beginsNewList, DETAILS_END, LABEL_LEVEL, labelAt, RULE, SUMMARY_LEVEL } from "./pseudo-headings.ts";
import { endOf, isStruckHeading, range, readBoxLine, withoutHtmlComments, type BoxLine } from "./lines.ts";

/* A backlog as a tree of sections, in one pass. Lines are counted from 0. */

/** A box that is not indented under another. */
export interface OutlineItem extends BoxLine {
  index: number;
  /** The line after its indented text. */
  end: number;
  /** The lines after that which still describe it, and the boxes among them. */
  body: number[];
  steps: OutlineItem[];
}

export interface OutlineSection {
  title: string;
  /** 0 for the file, 1 to 6 for a heading, more for a line such as "**Steps:**" above some boxes. */
  level: number;
  role: Role;
  /** The owner has given the role in a comment. */
  stated: boolean;
  /** For a heading that has a box of its own. */
  head?: BoxLine;
  index: number;
  end: number;
  prose: number[];
  items: OutlineItem[];
  children: OutlineSection[];
}

export interface Outline {
  lines: string[];
  /** In a fence, a comment or the front matter. */
  hidden: boolean[];
  /** The file itself. */
  root: OutlineSection;
  /** What follows the loop's own heading, which belongs to nothing above it. */
  own?: OutlineSection;
  frontMatter?: FrontMatter;
}

export const OWN_HEADING = "Added by loop";

type Heading = Pick<OutlineSection, "title" | "level" | "head"> & { next: number };

/** The box that text at the margin describes. */
interface DescribedBox {
  item: OutlineItem;
  /** The keys of the headings in that text. */
  headings: Set<string>;
  /** While boxes at the margin are its steps: those below the last heading. */
  steps?: OutlineItem[];
}

export function outline(lines: string[]): Outline {
  const { hidden, ranges, frontMatter } = scanLines(lines, { itemsEndFences: true, isFrontMatter });
  const unseen = new Set(ranges.flatMap(({ start, end, what }) => (what === "fence" ? [] : range(start, end + 1))));
  const open = ({ title, level, head }: Omit<Heading, "next">, index: number): OutlineSection => {
    const stated = statedRole(lines[index] ?? "");
    const roleByTitle = roleOf(title);
    const usual = head && roleByTitle === "topic" ? "task" : roleByTitle;
    // A task that is struck out is done, and others may still name it.
    const role = stated ?? (isStruckHeading(title) && usual !== "task" ? "skip" : usual);
    return {
      title,
      level,
      head,
      role,
      stated: stated !== undefined,
      index,
      end: lines.length,
      prose: [],
      items: [],
      children: [],
    };
  };
  const found: Outline = { lines, hidden, root: open({ title: "", level: 0 }, -1), frontMatter };
  let stack = [found.root];
  const top = (): OutlineSection => stack.at(-1) ?? found.root;
  const close = (level: number, at: number): void => {
    for (; top().level >= level; stack.pop()) top().end = at;
  };
  let described: DescribedBox | undefined;
  /** The box before has no text of its own below it, so text below this one is about the whole list. */
  let inList = false;

  for (let at = 0, next; at < lines.length; at = next) {
    const line = lines[at] ?? "";
    const head = hidden[at] ? undefined : readBoxLine(line);
    const heading: Heading | undefined =
      hidden[at] || head ? undefined : (headingAt(lines, at) ?? labelAt(lines, hidden, at));
    next = head ? endOf(lines, at) : (heading?.next ?? at + 1);
    if (unseen.has(at)) continue;
    if (head) {
      // A list item that is a label holds only what is indented under it.
      while (top().level >= LABEL_LEVEL && isBullet(lines[top().index]) && depthOf(line) <= depthOf(lines[top().index]))
        close(top().level, at);
      const item: OutlineItem = Object.assign(head, { index: at, end: next, body: [], steps: [] });
      if (described?.steps && isStep(found, item, described)) {
        described.steps.push(item);
        described.item.steps.push(item);
        for (const index of range(at, next)) described.item.body.push(index);
        continue;
      }
      if (isPastLabel(lines, item, top())) {
        close(LABEL_LEVEL, at);
        inList = false;
      }
      top().items.push(item);
      const hasTextBelow = /^[^\s#<>|*+=_-]/.test(lines[next] ?? "");
      described = !inList || hasTextBelow ? { item, headings: new Set() } : undefined;
      inList = true;
    } else if (heading && described && isPartOfBody(found, heading, at, top())) {
      described.item.body.push(...range(at, next));
      described.headings.add(titleKey(heading.title));
      described.steps = isDescriptionHeading(heading.title) === "steps" ? [] : undefined;
      inList = false;
    } else if (heading) {
      const isOwn = heading.title === OWN_HEADING && !found.own;
      close(isOwn ? 1 : heading.level, at);
      const section = open({ title: heading.title, level: isOwn ? 0 : heading.level, head: heading.head }, at);
      if (isOwn) {
        found.root.end = at;
        found.own = section;
        stack = [];
      } else top().children.push(section);
      stack.push(section);
      described = undefined;
      inList = false;
    } else if (!hidden[at] && RULE.test(line)) {
      close(LABEL_LEVEL, at);
      described = undefined;
      inList = false;
    } else if (!hidden[at] && DETAILS_END.test(line) && stack.some(({ level }) => level === SUMMARY_LEVEL)) {
      close(SUMMARY_LEVEL, at);
      described = undefined;
      inList = false;
    } else {
      const isText = line.trim() !== "";
      if (isText && !described && top().items.length > 0) close(LABEL_LEVEL, at);
      (described?.item.body ?? top().prose).push(at);
      if (isText && described) inList = false;
    }
  }
  return found;
}

/** A comment in front matter looks like a heading. Valid syntax and a title show that it is none. */
function isFrontMatter(matter: FrontMatter): boolean {
  if (isPlainlyFrontMatter(matter)) return true;
  const hasBox = matter.lines.some((line) => readBoxLine(line) !== undefined);
  const keys = hasBox
    ? []
    : matter.lines.flatMap((line) => /^["']?(title|status)["']?[ \t]*[:=]/.exec(line)?.[1] ?? []);
  // With a title and a status it need not be valid, or one slip would open a task that is done.
  return new Set(keys).size === 2 || parseFrontMatter(matter)?.title !== undefined;
}

function headingAt(lines: string[], at: number): Heading | undefined {
  const line = lines[at] ?? "";
  const below = lines[at + 1] ?? "";
  const [, hashes, text = ""] = /^ {0,3}(#{1,6})\s(.*)$/.exec(line) ?? [];
  if (hashes) {
    const head = readBoxLine(`- ${text.replace(/^\s*- /, "")}`);
    const title = head?.title ?? withoutHtmlComments(text).replace(/ #+$/, "");
    return { title: title.replace(/^\*\*([^*]+)\*\*$/, "$1"), level: hashes.length, head, next: at + 1 };
  }
  const standsAlone = /^[\p{L}\p{N}]/u.test(line) && !isBullet(line) && (lines[at - 1] ?? "").trim() === "";
  if (!standsAlone || !/^(={3,}|-{3,})\s*$/.test(below)) return undefined;
  // A sentence above a rule is no heading to its writer.
  if (below.startsWith("-") && /[.!?]$|^none$/i.test(line.trim())) return undefined;
  return { title: withoutHtmlComments(line), level: below.startsWith("=") ? 1 : 2, next: at + 2 };
}

/** A deeper heading belongs to the box above it if it names a part of a description, or has only text under it. */
function isPartOfBody(
  { lines, hidden }: Outline,
  { title, level, next, head }: Heading,
  at: number,
  around: OutlineSection,
): boolean {
  if (level <= around.level || head || statedRole(lines[at] ?? "") || title === OWN_HEADING) return false;
  // With no heading above the box, a heading at the top is the next part of the file.
  if (around.level === 0 && level === 1) return false;
  const role = roleOf(title);
  if (role !== "skip" && isDescriptionHeading(title)) return true;
  if (role !== "topic") return false;
  for (let index = next; index < lines.length; index++) {
    if (hidden[index]) continue;
    if (readBoxLine(lines[index])) return false;
    const following = RULE.test(lines[index] ?? "") ? 0 : headingAt(lines, index)?.level;
    if (following !== undefined) return following <= level;
  }
  return true;
}

/** Is this box one more of the steps of the described box, and not the task after it? */
function isStep(doc: Outline, item: OutlineItem, { item: task, headings, steps = [] }: DescribedBox): boolean {
  if (item.marked || isSibling(item, task) || beginsNewList(doc.lines, steps, item.index, true)) return false;
  // A second "Acceptance criteria" is that of the box above it.
  const following = headingBelow(doc, item);
  return following === undefined || !headings.has(titleKey(following.title));
}

/** The first heading or label between a box and the next. */
function headingBelow({ lines, hidden }: Outline, { end }: OutlineItem): Heading | undefined {
  for (let at = end; at < lines.length; at++) {
    if (hidden[at]) continue;
    if (readBoxLine(lines[at]) || RULE.test(lines[at] ?? "")) break;
    const heading = headingAt(lines, at) ?? labelAt(lines, hidden, at);
    if (heading) return heading;
  }
  return undefined;
}

/** A label such as "Manual steps:" applies to one list only. Is this box past the end of that list? */
function isPastLabel(
  lines: string[],
  item: OutlineItem,
  { level, role, stated, title, items }: OutlineSection,
): boolean {
  if (level !== LABEL_LEVEL || stated || (role !== "skip" && role !== "criteria")) return false;
  if (beginsNewList(lines, items, item.index, role === "criteria")) return true;
  // A legend explains each of a few marks once.
  const isSpaced = lines[item.index - 1]?.trim() === "";
  return isSpaced && isLegend(title) && items.slice(0, 10).some(({ mark }) => mark === item.mark);
}

/** Do both titles start with an id of the same prefix, as "S-1: …" and "S-2: …" do? */
function isSibling(one: BoxLine, other: BoxLine): boolean {
  const [a, b] = [one, other].map(({ title }) => /^\W*([A-Za-z]+[ -]?)\d/.exec(title)?.[1]);
  return a !== undefined && a === b;
}
