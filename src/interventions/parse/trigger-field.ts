import type { Check } from "../checks/check.ts";
import { describeCheck } from "../checks/describe.ts";
import { ISSUE_LINK } from "../checks/issue-link.ts";
import {
  CHECK_PREFIX,
  applyProse,
  invalidCheck,
  parseCheck,
  CHECK_PREFIX_SOURCE,
  queryInProse,
  sqlCheck,
} from "./check-syntax.ts";
import type { Trigger } from "./entry.ts";
import type { Piece } from "./fields.ts";
import { addSpan, literal, readInline, SPAN, spansWhere, type Inline } from "./inline.ts";
import type { Vocabulary } from "./labels.ts";
import { parseResourceCheck, RESOURCE_PREFIX } from "./resource-check-syntax.ts";

/** Within a sentence, a prefix counts after punctuation or a joining word; "this issue: …" is prose. */
const CHECK_START = new RegExp(
  String.raw`"(?:\\.|[^"\\])*"|“[^”]*”|(?<=^|[—–:,;.(] ?|- |\*\* |\b(?:yes|when|once|if|after|and|or) )${CHECK_PREFIX_SOURCE}`,
  "gi",
);
const QUERY = /^(?:\s|--.*\n|\()*(select|with)\b/i;
const HARMLESS_LABEL = /^(notes?|see|why|reason|because|ref|source|status|owner|when|triggers?|checks?|(any|all) of)$/i;

const MAX_PROSE_CHARS = 4000;

interface ParsedTrigger extends Trigger {
  /** The line of each check. */
  lines: number[];
}

/** Reads the Re-automatable field: a verdict, then checks anywhere in its prose, list or fences. */
export function readTrigger(pieces: Piece[], known: Vocabulary, isRecent = true): ParsedTrigger {
  const trigger: ParsedTrigger = { verdict: undefined, any: false, checks: [], lines: [] };
  /** The field's paragraphs and items that hold no query. */
  const elsewhere: string[] = [];
  for (const [at, { piece, inline }] of joinFences(pieces).entries()) {
    const starts = [...inline.text.matchAll(CHECK_START)].filter(([, kind]) => kind).map(({ index }) => index);
    const prose = inline.text.slice(0, starts[0]);
    const isResourceCheck = piece.kind === "item" && starts.length === 0 && RESOURCE_PREFIX.test(inline.text);
    const bare = isResourceCheck ? [] : bareChecks(prose, inline);
    if (!isResourceCheck && !bare.some(({ kind }) => kind === "sql")) elsewhere.push(prose.replace(/[*_\\]/g, ""));
    const found = isResourceCheck
      ? [ifRecent(parseResourceCheck(inline.text, inline), isRecent)]
      : [...bare, ...starts.map((start, next) => parseCheck(inline.text.slice(start, starts[next + 1]), inline))];
    if (at === 0) {
      const onlyChecks = found.length > 0 && !/\p{L}/u.test(prose.replace(/https?:\S+/g, ""));
      trigger.verdict = onlyChecks ? "yes" : known.verdict(literal(prose, inline));
    }
    const group = /\b(any|all) of(?: these| the following)?[*_]*(?::[\s*_]*)?$/i.exec(prose.trimEnd())?.[1];
    if (group && (trigger.checks.length > 0 || piece.kind === "item")) {
      found.push({
        kind: "invalid",
        text: piece.text,
        remedy: "Groups cannot be nested: end the first line with `any of:`, or require all",
      });
    } else if (group) trigger.any = group.toLowerCase() === "any";
    if (found.length === 0 && looksLikeCheck(piece, inline)) found.push(invalidCheck(inline.text, inline, piece.mark));
    const refuse = (remedy: string): unknown =>
      found.splice(0, Infinity, { kind: "invalid", text: piece.text, remedy });
    if (inline.text.includes("~~") && found.length > 0) refuse("Striking it out does not remove it: use `loop amend`");
    if (piece.kind === "stray")
      refuse("If it is a check, indent it under Re-automatable; if not, give it another label");
    trigger.checks.push(...found);
    trigger.lines.push(...found.map(() => piece.line));
  }
  const prose = elsewhere.join("\n").trim().slice(0, MAX_PROSE_CHARS);
  return { ...trigger, checks: trigger.checks.map((check) => applyProse(check, prose)) };
}

function ifRecent(check: Check, isRecent: boolean): Check {
  if (isRecent || check.kind === "invalid") return check;
  return {
    kind: "invalid",
    text: describeCheck(check),
    remedy: "The entry is older than this kind of check",
    meant: check,
  };
}

/** Reads one line, such as the value of `--check`. */
export function readCheckLine(line: string): Check {
  const inline = readInline(
    line
      .trim()
      .replace(/^[-*] /, "")
      .replace(/\s*\n\s*/g, " "),
  );
  if (RESOURCE_PREFIX.test(inline.text)) return parseResourceCheck(inline.text, inline);
  const [code = ""] = inline.spans;
  if (inline.text.length === 1 && RESOURCE_PREFIX.test(code)) return readCheckLine(code);
  const [only, ...more] = CHECK_PREFIX.test(inline.text)
    ? [parseCheck(inline.text, inline)]
    : bareChecks(inline.text, inline);
  return only && more.length === 0 ? only : invalidCheck(inline.text, inline);
}

/** A fence reads as a code span: it continues a bare `sql:` before it, and a comparison after it continues it. */
function joinFences(pieces: Piece[]): { piece: Piece; inline: Inline }[] {
  const joined: { piece: Piece; inline: Inline }[] = [];
  for (const [at, piece] of pieces.entries()) {
    const last = joined.at(-1)?.inline;
    if (piece.kind === "fence") {
      const continues = last && new RegExp(`${CHECK_PREFIX_SOURCE}\\s*$`, "i").test(last.text.slice(-200));
      const inline = continues ? last : { text: "", spans: [] };
      inline.text += ` ${addSpan(inline, piece.text)}`;
      if (!continues) joined.push({ piece, inline });
    } else if (last && pieces[at - 1]?.kind === "fence" && /^\\?[=!<>≥≤≠]/.test(piece.text)) {
      const more = readInline(piece.text.replace(/^\\/, ""));
      last.text += ` ${more.text.replace(new RegExp(SPAN, "g"), (span) => addSpan(last, literal(span, more)))}`;
    } else {
      const inline = readInline(piece.text);
      // A whole check inside one code span.
      const [only = ""] = inline.spans;
      const isCheck = CHECK_PREFIX.test(only) || RESOURCE_PREFIX.test(only);
      joined.push({ piece, inline: inline.text.length === 1 && isCheck ? readInline(only) : inline });
    }
  }
  return joined;
}

/** Queries in code, and links to GitHub issues, are checks without a prefix. */
function bareChecks(prose: string, inline: Inline): Check[] {
  const queries = spansWhere(inline, (code) => QUERY.test(code));
  return [...prose.matchAll(new RegExp(`${SPAN}|${ISSUE_LINK}`, "g"))].flatMap(
    ({ 0: found, 1: host, index }): Check[] => {
      if (host) return /^(www\.)?github\.com$/.test(host) ? [{ kind: "issue", url: found }] : [];
      const code = literal(found, inline);
      if (CHECK_PREFIX.test(code)) return [readCheckLine(code)];
      if (!QUERY.test(code)) return [];
      // Another query has prose of its own.
      const after = prose.slice(index + 1, index + 1000).split(queries)[0] ?? "";
      const before =
        prose
          .slice(Math.max(0, index - 1000), index)
          .split(queries)
          .at(-1) ?? "";
      const isFirst = before.length === Math.min(index, 1000);
      return [
        queryInProse(
          sqlCheck("default", code),
          isFirst ? before : (before.split(/[.;,]|\b(?:and|or)\b/).at(-1) ?? ""),
          after,
          inline,
        ),
      ];
    },
  );
}

/** Ignoring a mistyped check would let the others clear the entry without it. */
function looksLikeCheck(piece: Piece, { text }: Inline): boolean {
  if (piece.kind === "fence") return piece.mark === "sql";
  if (piece.kind !== "item") return false;
  const label = /^[*_]*([a-z]+(?: [\w.-]+)?)[*_]* ?:(?!\/\/)/i.exec(text)?.[1];
  return label
    ? !HARMLESS_LABEL.test(label)
    : /^((sql|url|issue|flag|date|command) \S+($| [=<>!cls])|select\b.*\bfrom\b)/i.test(text);
}
