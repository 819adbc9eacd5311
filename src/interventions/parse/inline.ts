import type { Nodes } from "mdast";
import remarkParse from "remark-parse";
import { unified } from "unified";

const parser = unified().use(remarkParse).freeze();

/**
 * remark's time is quadratic in some runs of punctuation: 1,000, 4,000 and 16,000 nested emphasis marks take it 0.3, 2
 * and 42 s. So it is given one line at a time, and a longer line than this is taken as it stands.
 */
const MAX_MARKED_UP_CHARS = 10_000;
const MAX_MARKS = 600;

function parseLine(line: string): Nodes[] {
  const marks = line.match(/[*_[\]<`\\&]/g)?.length ?? 0;
  if (marks === 0 || line.length > MAX_MARKED_UP_CHARS || marks > MAX_MARKS) return [{ type: "text", value: line }];
  // The letter keeps remark from taking the line for a list, quote or heading.
  const flatten = (node: Nodes): Nodes[] =>
    "children" in node && node.type !== "link" ? node.children.flatMap(flatten) : [node];
  const [first, ...rest] = flatten(parser.parse(`x ${line}`));
  return first?.type === "text" ? [{ ...first, value: first.value.slice(2) }, ...rest] : rest;
}

/** What a reader of the rendered line would see. */
export function plainText(line: string): string {
  const textOf = (node: Nodes): string =>
    "children" in node ? node.children.map(textOf).join("") : "value" in node ? node.value : "";
  return parseLine(line).map(textOf).join("").trim();
}

/** A line's source with each code span replaced by one private-use character, and each link by its address. */
export interface Inline {
  text: string;
  spans: string[];
}

const FIRST_SPAN = 0xe000;
export const SPAN = String.raw`[\ue000-\uf8ff]`;

export function readInline(line: string): Inline {
  const source = line.replace(new RegExp(SPAN, "g"), (char) => `&#${char.charCodeAt(0)};`);
  const inline: Inline = { text: "", spans: [] };
  let done = 0;
  for (const node of parseLine(source)) {
    if (node.type !== "inlineCode" && node.type !== "link") continue;
    const start = (node.position?.start.offset ?? 0) - 2;
    const end = (node.position?.end.offset ?? 0) - 2;
    inline.text += source.slice(done, start);
    const quoted = (inline.text.match(/(?<!\\)["“”]/g)?.length ?? 0) % 2 === 1;
    if (quoted && node.type === "link") inline.text += source.slice(start, end);
    else inline.text += node.type === "link" ? node.url : addSpan(inline, node.value);
    done = end;
  }
  inline.text += source.slice(done);
  return inline;
}

/** Gives the character that stands for the code. */
export function addSpan(inline: Inline, code: string): string {
  return String.fromCharCode(FIRST_SPAN + inline.spans.push(code) - 1);
}

/** Matches the characters that stand for some of the code spans. */
export function spansWhere({ spans }: Inline, test: (code: string) => boolean): RegExp {
  return new RegExp(
    `[${spans.flatMap((code, at) => (test(code) ? String.fromCharCode(FIRST_SPAN + at) : [])).join("")}]`,
  );
}

/** Turns a piece of `inline.text` back into what it says. */
export function literal(piece: string, { spans }: Inline, around = ""): string {
  return piece
    .replace(/\\([!-/:-@[-`{-~])/g, "$1")
    .replace(new RegExp(SPAN, "g"), (char) => around + (spans[char.charCodeAt(0) - FIRST_SPAN] ?? "") + around)
    .replace(/&#(5[7-9]\d{3}|6[0-3]\d{3});/g, (_, code: string) => String.fromCharCode(Number(code)));
}
