import { titleKey } from "../../lib/text/text.ts";
import { isDescriptionHeading } from "./headings.ts";
import { idsNamed } from "./ids.ts";
import { readBoxLine, type BacklogLine } from "./lines.ts";
import {
  affirmed,
  clausesOf,
  DENIED,
  DEPENDS,
  LOOSELY,
  namesSomething,
  readable,
  withoutBullet,
} from "./order-words.ts";

/* What a task or a heading says, in its own text, that it waits for. */

/** What one line says. */
export interface InlineDependency {
  index: number;
  ids: string[];
  /** The key of all that it names, and of each thing that it lists, in case they are titles. */
  whole?: string;
  listed: string[];
  /** It can hardly mean anything but an order, so the owner is told if it sets none. */
  isPlain: boolean;
}

const FIELD =
  /^[^\p{L}\p{N}]{0,12}(depends? on|blocked by|(?:depends|dependenc(?:y|ies)|deps|prerequisites?|requires?|needs)(?=\**:))[*:\s]*(.*)$/iu;
const ASIDE = /[([](depends? on|blocked by|after|requires?|needs)[:\s]+([^()[\]]*)[)\]]/i;
const LABEL = /^\s*(?:#+ (.*)|\*\*([^*]*)\*\*:?|([\w ]+):)\s*$/;
const NUMBERS = /^\W*\d(?:[\d\s.,&–-]|and)*\W*$/;
/** After these, a tool or a file is as likely as a task. */
const VAGUE = /^(?:prerequisite|require|need|after)/i;

export function dependenciesInTitle({ index, text }: BacklogLine): InlineDependency[] {
  const title = readable(text);
  const [, word, named = ""] = ASIDE.exec(title) ?? FIELD.exec(title.includes(":") ? title : "") ?? [];
  return word ? [needOf(index, word, named, mentioned(title, true))] : mention(index, mentioned(title, true));
}

/** With `fieldsOnly`, a sentence that only mentions a dependency says nothing: it may be about any of several tasks. */
export function dependenciesInText(lines: BacklogLine[], fieldsOnly = false): InlineDependency[] {
  let listing: string | undefined;
  return lines.flatMap(({ index, text }) => {
    const line = readable(text);
    const label = LABEL.exec(line.slice(0, 200))?.slice(1).join("");
    if (label !== undefined) listing = isDescriptionHeading(label) === "order" ? label : undefined;
    const [, word, named = ""] = FIELD.exec(line) ?? [];
    if (word) return needOf(index, word, named, mentioned(line, false));
    const isEntry = withoutBullet(line) !== line && !readBoxLine(line);
    const isListed = label === undefined && !DEPENDS.test(line) && (!fieldsOnly || isEntry);
    if (listing === undefined || !isListed) return fieldsOnly ? [] : mention(index, mentioned(line, false));
    if (line.trim() === "") return [];
    const need = needOf(index, listing, withoutBullet(line), idsNamed(line, NUMBERS.test(line)));
    return DENIED.test(line) ? { ...need, ids: [], isPlain: false } : { ...need, isPlain: need.isPlain && isEntry };
  });
}

function needOf(index: number, word: string, named: string, mentions: string[]): InlineDependency {
  const rest = affirmed(clausesOf(named)[0] ?? "");
  const ids = [...new Set([...mentions, ...idsNamed(rest, NUMBERS.test(rest))])];
  const listed = named.split(/[,;]/, 20).map(titleKey);
  return { index, ids, whole: titleKey(named), listed, isPlain: namesSomething(named) && !VAGUE.test(word) };
}

function mention(index: number, ids: string[]): InlineDependency[] {
  return ids.length > 0 ? [{ index, ids, listed: [], isPlain: false }] : [];
}

/** The ids that follow a word of order, anywhere in a line. */
function mentioned(line: string, isTitle: boolean): string[] {
  return clausesOf(line).flatMap((clause) => {
    const plainly = DEPENDS.exec(clause);
    const found = plainly ?? (isTitle || /^\W*after\W*:/i.test(clause) ? LOOSELY.exec(clause) : null);
    if (!found || DENIED.test(clause.slice(Math.max(0, found.index - 12), found.index))) return [];
    const rest = affirmed(clause.slice(found.index + found[0].length));
    return idsNamed(rest, plainly !== null && /^\W*(\d|tasks?\b)/i.test(rest));
  });
}
