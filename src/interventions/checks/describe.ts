import { clip, codeSpan, fenced, indent, oneLine } from "../../lib/text/text.ts";
import type { Check, Comparison, UrlExpectation } from "./check.ts";

/** A check as the log spells it. */
export function describeCheck(check: Check): string {
  switch (check.kind) {
    case "sql": {
      const prefix = check.database === "default" ? "sql:" : `sql ${check.database}:`;
      const comparison = describeComparison(check.compare);
      if (!/\n|<!--|-->/.test(check.query)) return `${prefix} ${codeSpan(check.query)}${comparison}`;
      return `${prefix}\n${indent(fenced(check.query, "sql") + comparison.replace(/^ (>?)/, (_, sign: string) => (sign ? "\n\\>" : "\n")))}`;
    }
    case "url":
      return `url: ${/[`*\\<[]|[.,;]$/.test(check.url) ? codeSpan(check.url) : check.url}${describeExpectation(check.expect)}`;
    case "issue":
      return `issue: ${check.url}`;
    case "flag":
      return `flag: ${/^[\w.-]*\w$/.test(check.name) ? check.name : quote(check.name)}${describeComparison(check.compare)}`;
    case "date":
      return `date: ${check.day}`;
    case "command":
      return `command: ${check.name}`;
    case "env":
      return `env: ${check.name}`;
    case "file":
      return `file: ${/^[\w./-]*\w$/.test(check.path) ? check.path : codeSpan(check.path)}`;
    case "npm":
      return `npm: ${check.name}${check.range ? ` ${check.range.operator} ${check.range.version}` : ""}`;
    case "invalid":
      return check.text;
  }
}

/** A check in one line, with the comparison that is made even where none was written, however long the rest is. */
export function describeAsUnderstood(check: Check): string {
  const truthy = " (passes if true, or not 0)";
  if (check.kind === "sql")
    return (
      describeCheck({ ...check, query: clip(oneLine(check.query), 160) }).replace(/\s+/g, " ") +
      (check.compare ? "" : truthy)
    );
  if (check.kind === "flag") return describeCheck({ compare: { operator: "=", value: true }, ...check });
  const isBare = check.kind === "url" && check.expect.type === "json" && !check.expect.compare;
  return check.kind === "invalid"
    ? clip(oneLine(check.text), 200)
    : oneLine(describeCheck(check)) + (isBare ? truthy : "");
}

export function describeComparison(compare: Comparison | undefined): string {
  if (!compare) return "";
  return ` ${compare.operator} ${typeof compare.value === "string" ? quote(compare.value) : String(compare.value)}`;
}

function describeExpectation(expect: UrlExpectation): string {
  if (expect.type === "ok") return "";
  if (expect.type === "status") return ` status ${expect.status}`;
  if (expect.type === "json") return ` json ${codeSpan(expect.path)}${describeComparison(expect.compare)}`;
  return ` ${expect.type} ${quote(expect.text)}`;
}

function quote(text: string): string {
  return `"${text.replace(/["\\`<>~]/g, "\\$&")}"`;
}
