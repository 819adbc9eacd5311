import { UserError } from "../../lib/text/errors.ts";
import { readTypedLines } from "../../lib/text/markdown-lines.ts";
import { clip, digest, paragraphs } from "../../lib/text/text.ts";
import { spelling } from "../../lib/text/titles.ts";
import { minimalBox, isOpen, joinTitles, type Box } from "./box.ts";
import { contextText, FILE_CONTEXT, sectionContext, type SectionContext } from "./section-context.ts";
import { FRONT_MATTER, frontMatterTask } from "./front-matter.ts";
import { isDescriptionHeading, statedRole } from "./headings.ts";
import { idsIn } from "./ids.ts";
import {
  dedent,
  endOf,
  isStruckHeading,
  looksLikeABox,
  range,
  readBoxLine,
  visible,
  type BacklogLine,
} from "./lines.ts";
import { dependenciesInText, dependenciesInTitle, type InlineDependency } from "./inline-dependencies.ts";
import { outline, type OutlineItem, type Outline, type OutlineSection } from "./outline.ts";
import { unquote } from "./quoting.ts";
import { explainClosed, note, noteOpen, type Explanations, type LineExplanation } from "./line-explanations.ts";
import { skippedBoxes } from "./skipped-boxes.ts";

const MAX_BACKLOG_BYTES = 4 * 1024 * 1024;
/** The limit on a task's text, not counting what is indented under its box. */
const MAX_BODY_CHARS = 30_000;
/** Parts may have parts, and those may not. */
const MAX_LEVELS = 2;

export interface ParsedBacklog {
  lines: string[];
  boxes: Box[];
  readings: LineExplanation[];
  /** The lines of the sections that state an order, and the front matter's id and dependencies. */
  order: BacklogLine[];
  hasText: boolean;
}

interface Reader extends Outline, ParsedBacklog, Explanations {
  file: string;
}

/** Each task, followed by its parts. */
export function readBoxes(bytes: Buffer | undefined, file: string): Box[] {
  return parseBacklogFile(bytes, file).boxes;
}

export function parseBacklogFile(bytes: Buffer | undefined, file: string): ParsedBacklog {
  if (bytes && bytes.length > MAX_BACKLOG_BYTES)
    throw new UserError(`${file} is larger than the limit of 4 MB.`, "Move ticked items to another file.");
  const doc = outline(bytes ? readTypedLines(bytes, file, "Finish the merge.") : []);
  const reader: Reader = {
    ...doc,
    file,
    skipped: skippedBoxes(doc),
    boxes: [],
    readings: [],
    order: [],
    hasText: false,
  };
  const fileTask = frontMatterTask(doc);
  if (fileTask)
    Object.assign(doc.root, {
      title: fileTask.title,
      role: fileTask.isClosed ? "skip" : "task",
      index: fileTask.index,
    });
  if (fileTask?.unreadStatus) note(reader, fileTask.unreadStatus.index, "passed over", fileTask.unreadStatus.why);
  readSection(reader, doc.root, { ...FILE_CONTEXT, ids: fileTask?.ids ?? [] });
  if (doc.own) readSection(reader, doc.own, FILE_CONTEXT);

  const noted = new Set(reader.readings.map(({ index }) => index));
  for (const [index, line] of doc.lines.entries()) {
    if (doc.hidden[index] || line.trim() === "") continue;
    reader.hasText ||= !/^\s*#/.test(line);
    if (!noted.has(index) && looksLikeABox(line) && !readBoxLine(line) && !/^\s+>/.test(line))
      note(reader, index, "passed over", "it is no list item. Begin the line with - [ ]");
  }
  reader.boxes.sort((a, b) => a.index - b.index);
  for (const text of fileTask?.order ?? []) reader.order.push({ index: FRONT_MATTER, text });
  return reader;
}

/** `inherited` is an enclosing section, such as "Out of scope", whose boxes are not tasks. */
function readSection(
  reader: Reader,
  section: OutlineSection,
  around: SectionContext,
  inherited?: OutlineSection,
): void {
  const { role, stated, items, children } = section;
  // A plan's "### Task 1" may follow its "## Success criteria" with no heading between.
  const escapesExclusion = stated || (role === "task" && section.level <= 6 && inherited?.role === "criteria");
  const isAbandoned = !stated && isStruckHeading(section.title) && !isOneTask(section);
  const excludedBy =
    role === "skip" || role === "criteria" || isAbandoned ? section : escapesExclusion ? undefined : inherited;
  if (!excludedBy && isOneTask(section)) return readTaskSection(reader, section, around);
  const place = sectionContext(reader, section, around);
  if (isDescriptionHeading(section.title) === "order" || around.statesOrder)
    for (const index of section.prose) reader.order.push({ index, text: reader.lines[index] ?? "" });
  if (role === "task" && !excludedBy && !hasBoxes(section) && section.level > 0)
    note(reader, section.index, "passed over", "it names a task, but has no box to tick. Add one below it");
  const context = items.length > 0 && !excludedBy ? contextText(reader.file, place) : "";
  const prose = items.length > 0 ? digest(...looseText(reader, section)).slice(0, 12) : undefined;
  for (const item of items) {
    if (excludedBy && statedRole(reader.lines[item.index] ?? "") === undefined)
      skipItem(reader, item, excludedBy, place);
    else readItem(reader, item, { place, context, prose });
  }
  for (const child of children) readSection(reader, child, place, excludedBy);
}

/** A section's lines other than its boxes and what is indented under them, without their ticks. */
function looseText({ lines }: Outline, section: OutlineSection): string[] {
  const itemsIn = ({ items, children }: OutlineSection): OutlineItem[] => [...items, ...children.flatMap(itemsIn)];
  const boxed = new Set(itemsIn(section).flatMap(({ index, end }) => range(index, end)));
  return range(section.index + 1, section.end)
    .filter((index) => !boxed.has(index))
    .map((index) => (lines[index] ?? "").replace(/\[.?\]/, "[]").trim())
    .filter(Boolean);
}

function hasBoxes({ items, children, head }: OutlineSection): boolean {
  return head !== undefined || items.length > 0 || children.some(hasBoxes);
}

/** A task heading is one task, unless it holds other task headings or boxes with ids such as T012. */
function isOneTask(section: OutlineSection): boolean {
  const holdsTasks = ({ items, children }: OutlineSection): boolean =>
    items.some(({ title }) => /^\W*T\d{2,}\b/.test(title)) ||
    children.some(
      (child) =>
        (child.role === "task" && child.level < 7 && hasBoxes(child)) ||
        (child.stated && child.role === "topic") ||
        holdsTasks(child),
    );
  return section.role === "task" && hasBoxes(section) && (section.stated || !holdsTasks(section));
}

function skipItem(
  reader: Reader,
  item: OutlineItem,
  { role, title, level }: OutlineSection,
  place: SectionContext,
): void {
  const heading = `"${clip(title, 60)}"`;
  const otherwise = level === 0 ? "" : ". To have such boxes built, add <!-- loop: tasks --> to that line";
  const why = level === 0 ? "the front matter says that the task is over" : `it is under ${heading}${otherwise}`;
  noteOpen(reader, linesOf(item), role === "criteria" ? "criterion" : "passed over", why);
  // A task may have to wait for it.
  reader.boxes.push({ ...minimalBox(item, place), overtaken: item.state !== "ticked" });
}

type Surroundings = Pick<Box, "place" | "context" | "prose"> & { parent?: Box };

function readItem(reader: Reader, item: OutlineItem, { place, context, prose, parent }: Surroundings): void {
  const { lines } = reader;
  const above = parent ? [...parent.above, parent.title] : [];
  const hasSkipComment = statedRole(lines[item.index] ?? "") === "skip";
  const overtaken =
    (parent !== undefined && !isOpen(parent)) || item.state === "unclear" || (hasSkipComment && item.state === "open");
  const box: Box = { ...minimalBox(item, place, above), context, prose, overtaken };
  reader.boxes.push(box);
  const own = withoutParts(reader, range(item.index + 1, item.end), box);
  box.body = dedent(textOf(reader, own));
  box.stated = textOf(reader, own, true);
  box.statedBelow = textOf(reader, item.body, true);
  box.needs = dependenciesOf(reader, box, [...own, ...item.body]);
  box.detail = paragraphs(
    box.marked ? unquote(box.body) : box.body,
    clip(dedent(textOf(reader, item.body)), MAX_BODY_CHARS),
  );
  if (isOpen(box)) {
    note(reader, item.index, "task", parent ? `a part of "${clip(parent.title, 60)}"` : "");
    const why = `of "${clip(box.title, 60)}". To have it built by itself, make it a box of the same list`;
    box.ticks = [item.index, ...noteOpen(reader, [...own, ...item.body], "step", why)];
    for (const step of item.steps) reader.boxes.push(stepOf(reader, step, box));
  } else explainClosed(reader, item, own);
}

/** A heading, or the front matter, that names one task. */
function readTaskSection(reader: Reader, section: OutlineSection, around: SectionContext): void {
  const { title, index, head } = section;
  const steps: OutlineItem[] = [];
  const excluded: [OutlineItem, OutlineSection][] = [];
  const collect = (part: OutlineSection, excludedBy?: OutlineSection): void => {
    for (const item of part.items.filter(({ marked }) => !marked))
      if (excludedBy) excluded.push([item, excludedBy]);
      else steps.push(item, ...item.steps);
    for (const child of part.children) collect(child, excludedBy ?? (child.role === "skip" ? child : undefined));
  };
  collect(section);
  const place = { ...around, ids: [...idsIn(title), ...around.ids] };
  for (const [item, excludedBy] of excluded) skipItem(reader, item, excludedBy, place);

  const isSkipped = (step: OutlineItem): boolean => reader.skipped.has(step.index);
  const ownSteps = steps.filter((step) => !isSkipped(step));
  const stepLines = ownSteps.flatMap((step) => (step.state === "open" ? range(step.index, step.end) : []));
  const unclear = head?.state === "unclear" ? index : ownSteps.find(({ state }) => state === "unclear")?.index;
  // With every box left to a person, it is neither for the loop nor done.
  const isLeftToPerson =
    !head &&
    ownSteps.length === 0 &&
    [...steps, ...excluded.map(([item]) => item)].some(({ state }) => state === "open");
  const isFinished =
    isStruckHeading(title) || (head ? head.state !== "open" : stepLines.length === 0 && !isLeftToPerson);
  const ticked = isFinished && unclear === undefined;
  let { end } = section;
  while (end > index + 1 && /^\s*(-{3,}\s*)?$/.test(reader.lines[end - 1] ?? "")) end--;
  const plain = minimalBox(
    { title, index, end, state: ticked ? "ticked" : "open", marked: false, margin: "", mark: "" },
    place,
  );
  const overtaken = unclear !== undefined || (isLeftToPerson && !ticked);
  const box: Box = { ...plain, overtaken, context: contextText(reader.file, around) };
  reader.boxes.push(box);
  const own = withoutParts(reader, range(index + 1, end), box);
  box.statedBelow = textOf(reader, own, true);
  box.needs = dependenciesOf(reader, box, own);
  box.detail = clip(dedent(textOf(reader, own)), MAX_BODY_CHARS);
  if (!isOpen(box)) {
    const why =
      unclear === undefined
        ? "its heading is ticked or struck out"
        : `the mark on line ${unclear + 1} is neither open nor done. Write [ ] or [x]`;
    noteOpen(reader, stepLines, "passed over", why);
    if (unclear === index) note(reader, index, "passed over", why);
  } else {
    reader.readings.push({ index: section.level === 0 ? 0 : index, text: title, as: "task", why: "" });
    const how = section.level === 0 ? "put them under a heading with" : "add to that heading";
    const why = `of "${clip(title, 60)}". To have each box built by itself, ${how} <!-- loop: tasks -->`;
    box.ticks = [...(head ? [index] : []), ...noteOpen(reader, stepLines, "step", why)];
  }
  for (const step of steps.filter((one) => one.state !== "open" || isSkipped(one)))
    explainClosed(reader, { ...step, body: [] }, range(step.index + 1, step.end));
  for (const step of steps)
    if (isOpen(box) || step.state === "ticked" || isSkipped(step)) reader.boxes.push(stepOf(reader, step, box));
}

/** Reads the parts among these lines, and gives the other lines. */
function withoutParts(reader: Reader, indexes: number[], parent: Box): number[] {
  const { lines, hidden } = reader;
  const own: number[] = [];
  let partEnd = 0;
  for (const index of indexes) {
    if (index < partEnd) continue;
    const head = hidden[index] || parent.above.length >= MAX_LEVELS ? undefined : readBoxLine(lines[index]);
    if (!head?.marked || spelling(joinTitles([...parent.above, parent.title, head.title])) === parent.identity) {
      own.push(index);
      continue;
    }
    // The gap before a part goes with it, so that the detail is the same with parts and without.
    while (own.length > 0 && lines[own.at(-1) ?? 0]?.trim() === "") own.pop();
    partEnd = endOf(lines, index);
    readItem(
      reader,
      { ...head, index, end: partEnd, body: [], steps: [] },
      { place: parent.place, context: parent.context, parent },
    );
  }
  return own;
}

function stepOf(reader: Reader, step: OutlineItem, { title, place, context }: Box): Box {
  const own = range(step.index + 1, step.end);
  const body = dedent(textOf(reader, own));
  const described = {
    body,
    detail: body,
    stated: textOf(reader, own, true),
    needs: dependenciesOf(reader, step, own),
    context,
  };
  const overtaken = step.state === "unclear" || (step.state === "open" && reader.skipped.has(step.index));
  return { ...minimalBox(step, place), ...described, stepOf: title, overtaken };
}

function dependenciesOf(
  doc: Outline,
  { index, title, marked }: Box | OutlineItem,
  indexes: number[],
): InlineDependency[] {
  // Text that loop has quoted is not the owner's, so it sets no dependency.
  const lines = visible(doc, indexes).filter(({ text }) => !marked || !/^\s*>/.test(text));
  return [...dependenciesInTitle({ index, text: title }), ...dependenciesInText(lines)];
}

function linesOf({ index, end, body }: OutlineItem): number[] {
  return [...range(index, end), ...body];
}

function textOf({ lines, hidden }: Outline, indexes: number[], visibleOnly = false): string[] {
  return indexes.flatMap((index) => (visibleOnly && hidden[index] ? [] : (lines[index] ?? "")));
}
