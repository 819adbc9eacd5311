import { scanLines } from "../../lib/text/markdown-lines.ts";
import { CHECK_PREFIX } from "./check-syntax.ts";
import type { FieldName, Vocabulary } from "./labels.ts";
import { readLabel, type LabelLine } from "./split-sections.ts";

/** A paragraph, list item or fenced block within a field's value. */
export interface Piece {
  /** A "stray" looks like a check but stands where it might mean something else. */
  kind: "text" | "item" | "fence" | "stray";
  /** Wrapped lines are joined; a fence holds its content. */
  text: string;
  /** An item's bullet, or a fence's language. */
  mark: string;
  line: number;
}

interface Field {
  name: FieldName;
  line: number;
  pieces: Piece[];
}

const ITEM = /^\s*([-*+•]|\d{1,3}[.)])\s+(?:\[[ xX]\] )?(.*)$/;
const ESCAPE_CODE_OR_COMMENT = /\\.|(?<!`)(`{1,50})(?!`).*?(?<!`)\1(?!`)|<!--(?:(?!<!--)[^])*?-->/g;
const RULE = /^ {0,3}([-*_=])( ?\1){2,} *$/;
/** Level with the others and capitalised like them, these may be fields of the writer's own, such as the entry's date. */
const OWN_FIELD = /^[*_]*(Date|URL|Url|Issue)\b/;
const STRAY_CHECK =
  /^[*_]*(Date|URL|Url|Issue)[*_]*:|\b(sql( \S+)?: *`|(flag|command): *\S|(url|issue): *\S*http|date: *\d)/;
/** Fields that lift a block count only where they stand level with the others, never inside a value. */
const ONLY_AT_TOP: (FieldName | undefined)[] = [
  "id",
  "clears",
  "amends",
  "reopen",
  "allow",
  "format",
  "trigger",
  "proposed",
];

/** Divides a section's lines among its fields. Comments, and prose that belongs to no field, are left out. */
export function readFields(source: string[], known: Vocabulary): Field[] {
  const { lines, fences } = separateFences(source);
  const labels = lines.map((line) => readLabel(line, known));
  const top = labels.find((label) => label?.field);
  if (!top) return [];
  const isLevel = (indent: number): boolean => indent <= top.indent + 1;
  const inStyle = (label: LabelLine): boolean => isLevel(label.indent) && label.bulleted === top.bulleted;
  const given = new Set(labels.flatMap((label) => (label && inStyle(label) ? [label.field] : [])));
  // A label that is indented or set differently is part of a value, unless the section would lack that field.
  const opensField = (label: LabelLine): boolean =>
    inStyle(label) || (!given.has(label.field) && !ONLY_AT_TOP.includes(label.field));

  const fields: Field[] = [];
  let current: Field | undefined;
  const open = (name: FieldName, line: number): Field => fields[fields.push({ name, line, pieces: [] }) - 1] as Field;
  for (const [line, text] of lines.entries()) {
    const label = labels[line];
    const fence = fences.get(line);
    const item = ITEM.exec(text);
    const body = item?.[2] ?? text.trim();
    const afterBlank = (lines[line - 1] ?? "").trim() === "";
    if (fence) current?.pieces.push(fence);
    else if (body === "" || RULE.test(text)) continue;
    else if (label?.field && opensField(label)) {
      current = open(label.field, line);
      current.pieces.push({ kind: "text", text: label.value, mark: "", line });
    } else {
      const level = isLevel(/^\s*/.exec(text.replaceAll("\t", "    "))?.[0].length ?? 0);
      const isCheck = CHECK_PREFIX.test(body) && !(level && OWN_FIELD.test(body));
      const inTrigger = current?.name === "reautomatable" || current?.name === "trigger";
      const ownLabel = label !== undefined && /^[*_|\s]*[^\p{Ll}\s*_][^\s:]*( [^\s:]+)? ?[:：|]/u.test(body);
      const hasValue = current?.pieces.some((piece) => piece.text !== "") ?? true;
      const leavesField = top.bulleted ? Boolean(item) || (afterBlank && hasValue) : ownLabel && !item && hasValue;
      if (level && isCheck && !inTrigger && leavesField && fields.some(({ name }) => name === "reautomatable")) {
        current = open("trigger", line);
      } else if (level && leavesField && !(inTrigger && (isCheck || (!label && item)))) current = undefined;
      if (!current && STRAY_CHECK.test(body) && fields.some(({ name }) => name === "reautomatable")) {
        open("trigger", line).pieces.push({ kind: "stray", text: body, mark: "", line });
      }
      const last = current?.pieces.at(-1);
      if (!item && !afterBlank && !isCheck && last && last.kind !== "fence") last.text = `${last.text} ${body}`.trim();
      else current?.pieces.push({ kind: item ? "item" : "text", text: body, mark: item?.[1] ?? "", line });
    }
  }
  return fields.map((field) => ({ ...field, pieces: field.pieces.filter(({ text }) => text !== "") }));
}

/** Blanks comments and fenced blocks, keeping line numbers, and gives the blocks by their first line. */
function separateFences(source: string[]): { lines: string[]; fences: Map<number, Piece> } {
  const lines = [...source];
  const fences = new Map<number, Piece>();
  for (const { start, end, what } of scanLines(source).ranges) {
    lines.fill("", start, end + 1);
    if (what === "comment") lines[end] = (source[end] ?? "").replace(/^.*?-->/, "");
    if (what !== "fence") continue;
    const [, lead = "", mark = ""] = /^([^`~]*)[`~]+ ?(\w*)/.exec(source[start] ?? "") ?? [];
    const margin = new RegExp(`^\\s{0,${lead.length}}`);
    const text = source.slice(start + 1, end).map((line) => line.replace(margin, ""));
    fences.set(start, { kind: "fence", text: text.join("\n"), mark: mark.toLowerCase(), line: start });
  }
  const blankComment = (match: string): string => (match.startsWith("<") ? match.replace(/.+/g, "") : match);
  return { lines: lines.join("\n").replace(ESCAPE_CODE_OR_COMMENT, blankComment).split("\n"), fences };
}

/** A field's value as text. A value that is one `text` block is exactly that block's content. */
export function valueOf(pieces: Piece[]): string {
  const [first] = pieces;
  if (pieces.length === 1 && first?.kind === "fence" && first.mark === "text") return first.text;
  const render = ({ kind, text, mark }: Piece): string =>
    kind === "fence" ? `\`\`\`${mark}\n${text}\n\`\`\`` : `${mark} ${text}`.trim();
  return pieces.map(render).join("\n");
}
