import { codeSpan, fenced, indent, oneLine, printable } from "../../lib/text/text.ts";
import type { Check } from "../checks/check.ts";
import { describeCheck } from "../checks/describe.ts";
import { applyProse } from "../parse/check-syntax.ts";
import { vocabulary } from "../parse/labels.ts";
import { RESOURCE_PREFIX, RESOURCE_CHECKS_SINCE } from "../parse/resource-check-syntax.ts";
import { readTrigger } from "../parse/trigger-field.ts";

/** A section to be written. Every string may be anyone's text. */
export interface SectionDraft {
  date: string;
  title: string;
  context: string;
  actor: string;
  action: string;
  verdict: "yes" | "no";
  when?: string;
  any?: boolean;
  checks?: Check[];
  paths?: string[];
  tasks?: string[];
  proposed?: string;
  id?: string;
  clears?: string;
  amends?: string;
  reopen?: boolean;
  allow?: string[];
}

/** What the writer does to any value before it is written. */
export function cleanValue(text: string): string {
  return printable(text)
    .replaceAll("\ufeff", "")
    .replace(/\p{Cs}/gu, "\ufffd")
    .replace(/[^\S\n]+$/gm, "")
    .trim();
}

export function formatSection(draft: SectionDraft): string {
  const when = oneLine(cleanValue(draft.when ?? ""));
  const whenIsProse =
    isPlain(when) && !pinsSomething(when) && (draft.checks ?? []).every((check) => applyProse(check, when) === check);
  const condition = [whenIsProse ? when : "", draft.any ? "any of:" : ""].filter(Boolean).join(", ");
  const lines = [
    `## ${draft.date} — ${escapeTitle(draft.title)}`,
    "",
    field("Context", draft.context),
    field("Actor", draft.actor),
    field("Action", draft.action),
    `- Re-automatable: ${draft.verdict}${condition && ` — ${condition}`}`,
    ...(draft.checks ?? []).map((check) => indent(`- ${describeCheck(check)}`)),
    !whenIsProse && field("In words", when),
    draft.proposed ? field("Proposed check", draft.proposed) : false,
    pathField("Paths", draft.paths),
    pathField("Allow", draft.allow),
    draft.tasks?.length ? ["- Tasks:", ...draft.tasks.map((title) => `  - ${escapeTitle(title)}`)].join("\n") : false,
    draft.id !== undefined && `- Id: ${escapeTitle(draft.id)}`,
    draft.clears !== undefined && `- Clears: ${escapeTitle(draft.clears)}`,
    draft.amends !== undefined && `- Amends: ${escapeTitle(draft.amends)}`,
    draft.date < RESOURCE_CHECKS_SINCE &&
      (draft.checks ?? []).some((check) => RESOURCE_PREFIX.test(describeCheck(check))) &&
      "- Format: 2",
    draft.reopen === false && "- Reopen: no",
  ];
  return `${lines.filter((line) => line !== false).join("\n")}\n`;
}

/**
 * A value that could be taken for structure goes into a fence. The fence is indented four spaces,
 * too deep to close one that somebody left open further up.
 */
function field(label: string, raw: string): string {
  const value = cleanValue(raw);
  return isPlain(value) ? `- ${label}: ${value}` : `- ${label}:\n${indent(fenced(value), "    ")}`;
}

function pathField(label: string, paths: string[] = []): string | false {
  return paths.length > 0 && `- ${label}: ${paths.map((path) => codeSpan(oneLine(path))).join(", ")}`;
}

function isPlain(value: string): boolean {
  return !/\n|<[!/a-z]|-->|```|~~~/i.test(value);
}

function pinsSomething(when: string): boolean {
  const { checks, any } = readTrigger([{ kind: "text", text: `yes — ${when}`, mark: "", line: 0 }], vocabulary());
  return checks.length > 0 || any || /\b(all|any) of\b|["“”`]/i.test(when);
}

function escapeTitle(title: string): string {
  return oneLine(cleanValue(title)).replace(
    /[\\`*[\]<>~]|&(?=#?\w+;)|#(?=#*$)|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu,
    "\\$&",
  );
}
