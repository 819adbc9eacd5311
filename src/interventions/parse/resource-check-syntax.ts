import type { Check } from "../checks/check.ts";
import { literal, type Inline } from "./inline.ts";

/*
 * The checks env, file and npm. Prose is full of these words, so each counts only as a whole list item, and only in a
 * section that cannot be older than they are.
 */

export const RESOURCE_PREFIX = /^[*_]{0,2}(env|file|npm)[*_]{0,2} ?[:：](?:\*\*|__)?/i;

/** A section with an earlier date needs the line "Format: 2". */
export const RESOURCE_CHECKS_SINCE = "2026-12-21";

const EXAMPLES: Record<string, string> = {
  env: "env: STRIPE_KEY (the name alone, never a value)",
  file: "file: `certs/dev.pem` (from the repository's root, or absolute)",
  npm: "npm: left-pad >= 1.2.3",
};
const REMARK = String.raw`[.,;]?(?:\s+(?:\(.*\)\.?|[—–#] .*|--? .*))?$`;
const PACKAGE = new RegExp(
  String.raw`^((?:@\w[\w.-]*/)?[a-z\d][\w.-]*?)(?:\s*(>=|≥|>|==?|@)\s*v?(\d+(?:\.\d+){0,2}(?:-[\w.-]*\w)?))?(${REMARK})`,
  "i",
);

/** A remark that wants the thing gone, or wants more of it than to be there. */
const ASKS_OTHERWISE =
  /\b(not|no longer|unset|absent|gone|go(es)? away|disappears?|removed|deleted|missing|(must|should) (be|contain|equal)\b(?! (set|there|present|committed|published)\b(?! to))|set to|contains|equals)\b|삭제|제거|사라|없/i;

/** `text` is a piece of `inline.text` that starts with the prefix. */
export function parseResourceCheck(text: string, inline: Inline): Check {
  const [prefix = "", name = ""] = RESOURCE_PREFIX.exec(text) ?? [];
  const kind = name.toLowerCase();
  const rest = text.slice(prefix.length).trim().slice(0, 2000);
  const [, word = "", remark = ""] = new RegExp(String.raw`^("[^"]+"|\S+?)(${REMARK})`).exec(rest) ?? [];
  const value = literal(word.replace(/^"(.*)"$/, "$1"), inline);
  if (kind === "env" && /^\$?[A-Za-z_]\w*$/.test(value) && !ASKS_OTHERWISE.test(remark))
    return { kind, name: value.replace("$", "") };
  if (
    kind === "file" &&
    value !== "" &&
    !/(^|\/)\.\.(\/|$)|[*?\n]|^\.?\/?$/.test(value) &&
    !ASKS_OTHERWISE.test(remark)
  )
    return { kind, path: value };
  const [, pkg, symbol = "", version, note = ""] = (kind === "npm" && PACKAGE.exec(literal(rest, inline))) || [];
  const namesVersion = !version && /\bv?\d+\.(\d|x)|\b(v|version )\d/i.test(note);
  if (pkg && !namesVersion && !ASKS_OTHERWISE.test(note)) {
    const operator = symbol === ">" ? ">" : /^(>=|≥)$/.test(symbol) ? ">=" : "=";
    return { kind: "npm", name: pkg, ...(version && { range: { operator, version } }) };
  }
  // What follows a variable's name may be its value.
  const shown = literal(text, inline, "`").trim();
  return {
    kind: "invalid",
    text: kind === "env" ? withoutValue(shown, "=…") : shown,
    remedy: `Write it like this: ${EXAMPLES[kind]}`,
  };
}

/** An `env` check without what may be the variable's value. */
export function withoutValue(text: string, mark = ""): string {
  return text.replace(
    /^(\W*env\W*:\W*\w+)(`?\s*=|`?\s+["'\w]).*/is,
    (_, name: string) => `${name}${name.includes("`") ? "`" : ""}${mark}`,
  );
}
