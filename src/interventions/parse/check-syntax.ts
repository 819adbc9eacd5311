import { codeSpan } from "../../lib/text/text.ts";
import type { Check, CheckOf, Comparison, Literal, Operator, UrlExpectation } from "../checks/check.ts";
import { ISSUE_LINK } from "../checks/issue-link.ts";
import { findDate } from "./dates.ts";
import { literal, SPAN, type Inline } from "./inline.ts";
import { comparisonInProse, meaningOf } from "./query-prose.ts";

export const CHECK_PREFIX_SOURCE = String.raw`[*_]{0,2}(sql(?: [\w.-]+)?|url|issue|flag|date|command)[*_]{0,2} ?[:：](?:\*\*|__|[*_](?= ))?`;
export const CHECK_PREFIX = new RegExp(`^${CHECK_PREFIX_SOURCE}`, "i");

const QUOTED = String.raw`"(?:\\.|[^"\\])*"|[“„][^“”]*[”“]|'[^']*'|‘[^’]*’|«[^»]*»|${SPAN}`;
const COMPARISON = new RegExp(String.raw`^\s*(==?|!=|<>|>=|<=|>|<|≥|≤|≠)\s*(${QUOTED}|[^\s"“'‘=<>]+)`);
const OPERATORS: Record<string, Operator> = { "==": "=", "<>": "!=", "≥": ">=", "≤": "<=", "≠": "!=" };
/** What may follow a check: nothing, a joining word, or a remark set off from it. */
const REMARK = /^[\s.,;)]*((and|or)\s*)?$|^\s*\(.*\)[\s.,;]*$|^\s+([—–#]|--? )/;

const EXAMPLES: Record<string, string> = {
  sql: "sql: `SELECT count(*) FROM runs` >= 100",
  url: 'url: https://example.com/changelog contains "exit codes"',
  issue: "issue: https://github.com/owner/repo/issues/12",
  flag: 'flag: plan = "pro"',
  date: "date: 2027-03-01",
  command: "command: dns-ready (a name from `commands` in the config)",
};

type Parser = (rest: string, inline: Inline, qualifier: string | undefined) => Check | undefined;

const PARSERS: Record<string, Parser> = {
  sql(rest, inline, database = "default") {
    if (/^(select|with)\b/i.test(rest)) return sqlCheck(database, literal(rest, inline, "`"));
    const [, query, tail = ""] = new RegExp(`^(${SPAN})(.*)$`).exec(rest) ?? [];
    const ending = readEnding(tail, inline);
    if (!query) return undefined;
    const check = sqlCheck(database, literal(query, inline));
    if (ending?.compare) return { ...check, ...ending };
    return readComparison(tail, inline).compare ? undefined : queryInProse(check, "", tail, inline);
  },
  url(rest, inline) {
    const [, address = "", tail = ""] = /^(\S*)\s*(.*)$/.exec(rest) ?? [];
    const url = literal(tail === "" ? address.replace(/[.,;]$/, "") : address, inline);
    const expect = readExpectation(tail, inline);
    const parsed = URL.canParse(url) ? new URL(url) : undefined;
    return expect && /^https?:$/.test(parsed?.protocol ?? "") && !parsed?.username && !parsed?.password
      ? { kind: "url", url, expect }
      : undefined;
  },
  issue(rest, inline) {
    const text = literal(rest, inline).replace(/^([\w.-]+\/[\w.-]+)#(\d+)/, "https://github.com/$1/issues/$2");
    const url = new RegExp(`^${ISSUE_LINK}`).exec(text)?.[0];
    return url ? { kind: "issue", url } : undefined;
  },
  flag(rest, inline) {
    const [, name, tail = ""] =
      new RegExp(String.raw`^(${QUOTED}|[\p{L}\d_\\.:/-]*[\p{L}\d_])(.*)$`, "u").exec(rest) ?? [];
    const ending = readEnding(tail.replace(/^ is (on|true|enabled)\b/, ""), inline);
    return name && ending ? { kind: "flag", name: unquote(name, inline), ...ending } : undefined;
  },
  date(rest, inline) {
    const text = literal(rest, inline);
    const date = findDate(text);
    const alone = date?.index === 0 && !/\d:\d/.test(date.text) && REMARK.test(text.slice(date.text.length));
    return alone && date.day ? { kind: "date", day: date.day } : undefined;
  },
  command(rest, inline) {
    const [, name, tail = ""] = /^([\w.:-]*\w)(.*)$/.exec(literal(rest, inline)) ?? [];
    return name && REMARK.test(tail) && !tail.startsWith(" -") ? { kind: "command", name } : undefined;
  },
};

/** Reads one check from a piece of `inline.text` that starts with its prefix. */
export function parseCheck(piece: string, inline: Inline): Check {
  const [prefix = "", name = ""] = CHECK_PREFIX.exec(piece) ?? [];
  const [kind = "", qualifier] = name.split(" ");
  const check = PARSERS[kind.toLowerCase()]?.(piece.slice(prefix.length).trim(), inline, qualifier);
  return check ?? invalidCheck(piece, inline, kind.toLowerCase());
}

/** A query with the comparison that the prose around it plainly means. Where that would be a guess, it is unreadable. */
export function queryInProse(check: CheckOf<"sql">, before: string, after: string, inline: Inline): Check {
  const { compare: stated, rest } = readComparison(after, inline);
  const said = (text: string): string => literal(text, inline).replace(/[*_]/g, "");
  const meaning = meaningOf(said(before), said(rest), stated);
  if (meaning.kind === "plain") return { ...check, ...(meaning.compare && { compare: meaning.compare }) };
  return unclearQuery(check, meaning.guess, literal(after, inline, "`").trim());
}

/** A query without a comparison is unreadable too if the rest of its field says what it must give. */
export function applyProse(check: Check, prose: string): Check {
  if (check.kind !== "sql" || check.compare) return check;
  const guess = comparisonInProse(check.query, prose);
  return guess ? unclearQuery(check, guess) : check;
}

function unclearQuery(check: CheckOf<"sql">, guess: Comparison, words = ""): Check {
  return {
    kind: "invalid",
    text: `${codeSpan(check.query)} ${words}`.trim(),
    remedy: "The words around the query may reverse it or set a threshold, so write the comparison",
    meant: { ...check, compare: guess },
  };
}

export function invalidCheck(piece: string, inline: Inline, kind = ""): Check {
  const example = EXAMPLES[kind];
  const remedy = example
    ? `Write it like this: ${example}`
    : `Start it with ${[...Object.keys(EXAMPLES), "env", "file", "npm"].join(":, ")}:`;
  return { kind: "invalid", text: literal(piece, inline, "`").trim(), remedy };
}

/** Word processors curl the quotes of SQL; those inside a proper string are data and stay. */
export function sqlCheck(database: string, query: string): Extract<Check, { kind: "sql" }> {
  const straighten = (match: string): string => (match.length > 1 ? match : /[‘’]/.test(match) ? "'" : '"');
  return { kind: "sql", database, query: query.replace(/'[^']*'|[‘’“”]/g, straighten).trim() };
}

function readComparison(text: string, inline: Inline): { compare?: Comparison; rest: string } {
  const [whole, symbol = "", operand = ""] = COMPARISON.exec(text) ?? [];
  if (whole === undefined) return { rest: text };
  const value = readLiteral(operand, inline);
  if (value === undefined) return { rest: text };
  return { compare: { operator: OPERATORS[symbol] ?? (symbol as Operator), value }, rest: text.slice(whole.length) };
}

/** Does prose beside a check ask for the opposite of what the check tests, as in "should be 0" or "(off)"? */
function contradicts(prose: string): boolean {
  const plain = prose.replace(/\b(non-?|not |above |over |than )(0|zero|empty|null)\b|>\s*0|0보다|https?:\S+/gi, "");
  return /(?<![\w.-])(0|zero|empty|none|nothing|no (more )?(rows|results|longer)|false|off|disabled)(?![\w-]|\.\d)|꺼[지질져진]|비활성|거짓/i.test(
    plain,
  );
}

/** An optional comparison and an optional remark; undefined when anything else follows. */
function readEnding(text: string, inline: Inline): { compare?: Comparison } | undefined {
  const { compare, rest } = readComparison(text, inline);
  const changesMeaning =
    !compare && (contradicts(rest) || /\b(least|most|than|over|under|above|below|be|is) \d/i.test(rest));
  return REMARK.test(rest) && !changesMeaning ? (compare && { compare }) || {} : undefined;
}

function readLiteral(operand: string, inline: Inline): Literal | undefined {
  if (/^["“„'‘«]/.test(operand)) return unquote(operand, inline);
  const word = literal(operand.replace(/[.,;]$/, ""), inline);
  if (/^(true|false|null)$/i.test(word)) return JSON.parse(word.toLowerCase()) as Literal;
  // A number too long for a double stays text, and is still compared as a number.
  if (/^[-+]?\d+(\.\d+)?(e[-+]?\d+)?$/.test(word)) return word.length > 15 ? word : Number(word);
  // "1,000" is a thousand to some and one to others; "10k" and "50%" would be compared as text.
  if (/^[-+$€]?\d[\d,._]*(,\d+|[kKmM%]|_\d+)$/.test(word)) return undefined;
  return /^".*"$/.test(word) ? word.slice(1, -1) : word;
}

function unquote(text: string, inline: Inline): string {
  return /^["“„'‘«]/.test(text) ? literal(text.slice(1, -1), inline, "`") : literal(text, inline);
}

function readExpectation(text: string, inline: Inline): UrlExpectation | undefined {
  if (REMARK.test(` ${text}`)) return { type: "ok" };
  const [, word = "", operand = "", tail = ""] =
    new RegExp(String.raw`^(\w+):?\s*(${QUOTED}|\S+?(?=[.,;]?(?:\s|$)))(.*)$`).exec(text) ?? [];
  const type = word.toLowerCase();
  const value = unquote(operand, inline);
  if (type === "json") {
    const ending = readEnding(tail, inline);
    return ending && value.startsWith("$") ? { type, path: value, ...ending } : undefined;
  }
  if (!REMARK.test(tail)) return undefined;
  if (type === "status") return /^[1-5]\d\d$/.test(value) ? { type, status: Number(value) } : undefined;
  return (type === "contains" || type === "lacks") && value !== "" ? { type, text: value } : undefined;
}
