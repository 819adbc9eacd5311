import { scanLines, type LineScan } from "../../lib/text/markdown-lines.ts";
import { splitHeading } from "./dates.ts";
import type { FieldName, Vocabulary } from "./labels.ts";

/** A heading and the lines under it, not yet parsed. Text before the first heading is a block without one. */
export interface Block {
  index: number;
  heading: string;
  lines: string[];
  /** From a heading above that holds only a date. */
  inheritedDate?: string;
}

export interface LabelLine {
  field: FieldName | undefined;
  indent: number;
  bulleted: boolean;
  value: string;
}

const LEAD = /^(\s*)(?:> ?)?((?:[-*+•] +|\d{1,3}[.)] +)?)(#{1,6} +|\| *)?/;
const LABELLED = [
  /^([*_]{1,3})([^*_:：]{1,60}?) ?(?:[:：] ?\1|\1 ?(?:[:：]|[-–—](?= )|$))/,
  /^()([^*_:：|`"=]{1,60}?) ?[:：](?!\/\/)/,
];

/** Reads "- **Context:** why", in the ways that people type it. `field` is undefined for a label of their own. */
export function readLabel(line: string, known: Vocabulary): LabelLine | undefined {
  const [lead = "", space = "", bullet, opener] = LEAD.exec(line) ?? [];
  const rest = line.slice(lead.length);
  const shape = { indent: space.replaceAll("\t", "    ").length, bulleted: Boolean(bullet) };
  if (opener?.startsWith("|")) {
    const [label = "", ...cells] = rest.replace(/\|\s?$/, "").split(/(?<!\\)\|/);
    return { ...shape, field: known.field(label), value: cells.join("|").trim() };
  }
  const match = LABELLED[0]?.exec(rest) ?? LABELLED[1]?.exec(rest);
  if (match) return { ...shape, field: known.field(match[2] ?? ""), value: rest.slice(match[0].length).trim() };
  return opener ? { ...shape, field: known.field(rest), value: "" } : undefined;
}

/** Splits the log at its headings in one pass. */
export function splitBlocks(lines: string[], known: Vocabulary): { blocks: Block[]; scan: LineScan } {
  const scan = scanLines(lines);
  const starts = lines.flatMap((_, index) => {
    const heading = scan.hidden[index] ? undefined : headingAt(lines, index);
    return heading && !readLabel(`# ${heading.text}`, known)?.field ? [{ index, ...heading }] : [];
  });
  if (starts[0]?.index !== 0) starts.unshift({ index: 0, level: 0, text: "" });

  const blocks: Block[] = [];
  let parent: { block: Block; level: number; dateOnly?: string; hasContext: boolean } | undefined;
  for (const [at, { index, level, text }] of starts.entries()) {
    const block: Block = { index, heading: text, lines: lines.slice(index, starts[at + 1]?.index) };
    const { date, leads, title } = splitHeading(text);
    const hasContext = block.lines.some(
      (line, offset) => !scan.hidden[index + offset] && readLabel(line, known)?.field === "context",
    );
    if (parent && level > parent.level && !leads) {
      if (parent.dateOnly !== undefined) block.inheritedDate = parent.dateOnly;
      else if (!(hasContext && parent.hasContext)) {
        // A subheading inside an entry, such as "Notes".
        for (const line of block.lines) parent.block.lines.push(line);
        parent.hasContext ||= hasContext;
        continue;
      }
    } else parent = undefined;
    if (block.inheritedDate === undefined) {
      parent = leads ? { block, level, hasContext, dateOnly: title === "" ? date?.text : undefined } : undefined;
    }
    blocks.push(block);
  }
  return { blocks, scan };
}

function headingAt(lines: string[], index: number): { level: number; text: string } | undefined {
  const line = lines[index] ?? "";
  const [, space, hashes, text = ""] = /^( {0,3})(#{1,6})(?:\s|(?<=##)(?=[\d[]))(.*)$/.exec(line) ?? [];
  if (hashes && (space === "" || splitHeading(text).leads)) {
    return { level: hashes.length, text: text.trim().replace(/ #{1,6}$/, "") };
  }
  const emphasised =
    /^\*\*.*\*\*\s?$/.test(line) || (/^[\w[]/.test(line) && /^(-{3,}|={3,}) *$/.test(lines[index + 1] ?? ""));
  return emphasised && splitHeading(line).leads ? { level: 2, text: line.trim() } : undefined;
}
