import { depthOf, isBullet } from "../../lib/text/markdown-lines.ts";
import { idsNamed } from "./ids.ts";
import type { BacklogLine } from "./lines.ts";
import {
  affirmed,
  BEFORE,
  clausesOf,
  DENIED,
  DEPENDS,
  LOOSELY,
  namesSomething,
  readable,
  withoutBullet,
} from "./order-words.ts";

/* What a dependencies section says, in sentences, arrows, nested lists and tables. */

interface Dependency {
  later: string[];
  earlier: string[];
}

/** A line that seems to state a dependency. `edges` is empty if it could not be parsed. */
export interface DependencyLine {
  index: number;
  edges: Dependency[];
}

const FORWARD = /→|-+>|⇒/;
const BACKWARD = /←|<-+|⇐/;
const ANY_WORD = `(?:${DEPENDS.source}|${LOOSELY.source}|${BEFORE.source})`;
const HAS_WORD = new RegExp(ANY_WORD, "i");
const BEGINS_WITH_WORD = new RegExp(String.raw`^\W{0,4}${ANY_WORD}`, "i");
const ENDS_WITH_WORD = new RegExp(String.raw`${ANY_WORD}\W{0,6}$`, "i");
const END_OF_SUBJECT = new RegExp(`${ANY_WORD}|:`, "i");

export function dependencyLinesIn(section: BacklogLine[]): DependencyLine[] {
  const lines = section
    .map(({ index, text }) => ({ index, text: readable(text) }))
    .filter(({ text }) => /\S/.test(text));
  const statements: DependencyLine[] = [];
  let header: string[] | undefined;
  /** A line such as "T10 depends on:", which the list below it completes. */
  let lead: string | undefined;
  for (const [at, { index, text }] of lines.entries()) {
    const below = lines[at + 1]?.text ?? "";
    if (isDivider(text)) continue;
    if (isDivider(below)) header = cellsOf(text);
    else if (/^\s*\|/.test(text) || (header && text.includes("|")))
      statements.push(...readTableRow(index, cellsOf(text), header));
    else {
      header = undefined;
      if (lead !== undefined && !isUnder(text, lead)) lead = undefined;
      const own = withoutBullet(text);
      const continuesLead = lead !== undefined && (ENDS_WITH_WORD.test(lead) || BEGINS_WITH_WORD.test(own));
      const sentence = continuesLead ? `${withoutBullet(lead ?? "")} ${own}` : own;
      const edges = edgesIn(sentence);
      if (edges.length === 0 && isUnder(below, text) && ids(sentence).length > 0)
        lead = continuesLead ? `${/^\s*/.exec(text)?.[0] ?? ""}- ${sentence}`.slice(0, 1000) : text;
      else if (edges.length > 0 || statesOrder(sentence)) statements.push({ index, edges });
    }
  }
  return statements;
}

function isUnder(line: string, lead: string): boolean {
  return isBullet(line) && (!isBullet(lead) || depthOf(line) > depthOf(lead));
}

function statesOrder(text: string): boolean {
  return !DENIED.test(text) && [HAS_WORD, FORWARD, BACKWARD].some((sign) => sign.test(text));
}

function ids(part = ""): string[] {
  return idsNamed(part, /^\W*\d/.test(part));
}

function edgesIn(text: string): Dependency[] {
  const forward = FORWARD.test(text);
  const backward = BACKWARD.test(text);
  if (forward && backward) return [];
  if (!forward && !backward) return edgesInSentence(text).filter(isComplete);
  const chain = text.split(forward ? FORWARD : BACKWARD, 50).map(ids);
  if (backward) chain.reverse();
  return chain
    .slice(1)
    .map((later, at) => ({ later, earlier: chain[at] ?? [] }))
    .filter(isComplete);
}

function isComplete({ later, earlier }: Dependency): boolean {
  return later.length > 0 && earlier.length > 0;
}

function edgesInSentence(text: string): Dependency[] {
  const clauses = clausesOf(text);
  const subject = ids(clauses[0]?.split(END_OF_SUBJECT)[0]);
  return clauses.flatMap((clause, at) => {
    const found =
      DEPENDS.exec(clause) ??
      LOOSELY.exec(clause) ??
      BEFORE.exec(clause) ??
      (at === 0 ? /:(?=[\s*]*[a-z]{0,10}-?\d)/i.exec(clause) : null);
    if (!found || DENIED.test(clause.slice(0, found.index))) return [];
    const left = ids(clause.slice(0, found.index));
    const right = ids(affirmed(clause.slice(found.index + found[0].length)));
    const about = left.length > 0 ? left : subject;
    return BEFORE.test(found[0]) ? { later: right, earlier: about } : { later: about, earlier: right };
  });
}

function isDivider(line: string): boolean {
  return /^[\s|:-]+$/.test(line) && line.includes("|") && line.includes("-");
}

function cellsOf(row: string): string[] {
  return row
    .trim()
    .replace(/^\||\|$/g, "")
    .split("|", 20);
}

/** The header says which way a column points. With none, a row of two cells reads as "T8: T3" does. */
function readTableRow(
  index: number,
  cells: string[],
  header = cells.length === 2 ? ["", "after"] : [],
): DependencyLine[] {
  const directions = header.map((name) =>
    BEFORE.test(name) ? "later" : HAS_WORD.test(`${name.trim()}:`) ? "earlier" : undefined,
  );
  const subject = ids(cells[directions.indexOf(undefined)]);
  if (!directions.some(Boolean))
    return cells.filter((cell) => ids(cell).length > 0).length > 1 ? [{ index, edges: [] }] : [];
  const edges = cells.flatMap((cell, at) => {
    if (!directions[at] || !namesSomething(cell)) return [];
    const named = ids(affirmed(cell));
    return directions[at] === "later" ? { later: named, earlier: subject } : { later: subject, earlier: named };
  });
  return edges.length > 0 ? [{ index, edges: edges.filter(isComplete) }] : [];
}
