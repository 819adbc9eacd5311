import { codeSpan, fenced, indent } from "../text/text.ts";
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
    case "invalid":
      return check.text;
  }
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
