import { spelling } from "../../lib/text/titles.ts";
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
  /** The line clearly states a dependency, so the owner is warned if it matches no task. */
  isExplicit: boolean;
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
  return word
    ? [dependencyOf(index, word, named, mentionedIds(title, true))]
    : implicitDependency(index, mentionedIds(title, true));
}

/** With `fieldsOnly`, a sentence that only mentions a dependency says nothing: it may be about any of several tasks. */
export function dependenciesInText(lines: BacklogLine[], fieldsOnly = false): InlineDependency[] {
  let listing: string | undefined;
  return lines.flatMap(({ index, text }) => {
    const line = readable(text);
    const label = LABEL.exec(line.slice(0, 200))?.slice(1).join("");
    if (label !== undefined) listing = isDescriptionHeading(label) === "order" ? label : undefined;
    const [, word, named = ""] = FIELD.exec(line) ?? [];
    if (word) return dependencyOf(index, word, named, mentionedIds(line, false));
    const isEntry = withoutBullet(line) !== line && !readBoxLine(line);
    const isListed = label === undefined && !DEPENDS.test(line) && (!fieldsOnly || isEntry);
    if (listing === undefined || !isListed)
      return fieldsOnly ? [] : implicitDependency(index, mentionedIds(line, false));
    if (line.trim() === "") return [];
    const dependency = dependencyOf(index, listing, withoutBullet(line), idsNamed(line, NUMBERS.test(line)));
    return DENIED.test(line)
      ? { ...dependency, ids: [], isExplicit: false }
      : { ...dependency, isExplicit: dependency.isExplicit && isEntry };
  });
}

function dependencyOf(index: number, word: string, named: string, mentions: string[]): InlineDependency {
  const rest = affirmed(clausesOf(named)[0] ?? "");
  const ids = [...new Set([...mentions, ...idsNamed(rest, NUMBERS.test(rest))])];
  const listed = named.split(/[,;]/, 20).map(spelling);
  return { index, ids, whole: spelling(named), listed, isExplicit: namesSomething(named) && !VAGUE.test(word) };
}

function implicitDependency(index: number, ids: string[]): InlineDependency[] {
  return ids.length > 0 ? [{ index, ids, listed: [], isExplicit: false }] : [];
}

/** The ids that follow a phrase such as "depends on", anywhere in a line. */
function mentionedIds(line: string, isTitle: boolean): string[] {
  return clausesOf(line).flatMap((clause) => {
    const plainly = DEPENDS.exec(clause);
    const found = plainly ?? (isTitle || /^\W*after\W*:/i.test(clause) ? LOOSELY.exec(clause) : null);
    if (!found || DENIED.test(clause.slice(Math.max(0, found.index - 12), found.index))) return [];
    const rest = affirmed(clause.slice(found.index + found[0].length));
    return idsNamed(rest, plainly !== null && /^\W*(\d|tasks?\b)/i.test(rest));
  });
}
