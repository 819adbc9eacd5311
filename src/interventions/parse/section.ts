import { clip, oneLine } from "../../lib/text/text.ts";
import { splitHeading } from "./dates.ts";
import { MAX_SECTION_CHARS, type LogSection } from "./entry.ts";
import { readFields, valueOf, type Piece } from "./fields.ts";
import { literal, plainText, readInline, SPAN } from "./inline.ts";
import type { FieldName, Vocabulary } from "./labels.ts";
import type { Block } from "./split-sections.ts";
import { RESOURCE_CHECKS_SINCE } from "./resource-check-syntax.ts";
import { readTrigger } from "./trigger-field.ts";

const REQUIRED = { context: "Context", actor: "Actor", action: "Action", reautomatable: "Re-automatable" } as const;

/** Parses one block of the log. Gives null for one that does not look like an entry. */
export function parseBlock(block: Block, known: Vocabulary): LogSection | null {
  const size = block.lines.reduce((sum, line) => sum + line.length + 1, 0);
  const oversized = size > MAX_SECTION_CHARS;
  const lines = oversized ? block.lines.join("\n").slice(0, MAX_SECTION_CHARS).split("\n") : block.lines;
  const fields = readFields(block.heading === "" ? lines : ["", ...lines.slice(1)], known);
  const pieces = (...names: FieldName[]): Piece[] =>
    names.flatMap((name) => fields.filter((field) => field.name === name).flatMap((field) => field.pieces));
  const word = (name: FieldName): string | undefined =>
    fields.some((field) => field.name === name) ? plainText(oneLine(valueOf(pieces(name)))) : undefined;

  const heading = splitHeading(oneLine(plainText(block.heading)));
  const date = heading.date ?? splitHeading(block.inheritedDate ?? "").date;
  const hasFields = fields.some(({ name }) => name in REQUIRED || name === "clears" || name === "amends");
  // A date at the end of the top heading is the log's own, as in "# Log (since 2026-01-01)".
  const dated = date !== undefined && (heading.leads || !/^# /.test(block.lines[0] ?? ""));
  if (!hasFields && !(dated && heading.title !== "")) return null;

  const isRecent = (date?.day ?? "") >= RESOURCE_CHECKS_SINCE || word("format") === "2";
  const { lines: checkLines, ...trigger } = readTrigger(pieces("reautomatable", "trigger"), known, isRecent);
  const problems: LogSection["problems"] = [];
  const report = (line: number, message: string, remedy: string): number => problems.push({ line, message, remedy });
  const name = `"${clip(heading.title, 80)}"`;
  const missing = Object.entries(REQUIRED).filter(([field]) =>
    field === "reautomatable" ? pieces(field, "trigger").length === 0 : pieces(field as FieldName).length === 0,
  );
  if (oversized)
    report(0, `${name} is over ${MAX_SECTION_CHARS} characters long`, "Move the long part to another file.");
  if (heading.title === "") report(0, "these fields have no title", "Put a heading above them: ## YYYY-MM-DD — Title");
  else if (!date)
    report(0, `${name} has no date`, "Start the heading with YYYY-MM-DD, or put a template in a comment.");
  else if (!date.day) report(0, `"${date.text}" is ambiguous or no real day`, "Write it as YYYY-MM-DD.");
  if (missing.length > 0) {
    const labels = missing.map(([, label]) => label);
    report(0, `${name} lacks ${labels.join(", ")}`, `Add ${labels.map((label) => `"- ${label}: …"`).join(", ")}.`);
  } else if (!trigger.verdict) {
    report(
      pieces("reautomatable")[0]?.line ?? 0,
      `${name} says neither yes nor no`,
      "Start Re-automatable with yes or no.",
    );
  }
  const twice = fields.find(
    ({ name: field }, at) =>
      (field in REQUIRED || field === "clears" || field === "amends") &&
      fields.findIndex((other) => other.name === field) < at,
  );
  if (twice) report(twice.line, `${name} has this field twice`, "If a new entry starts here, give it a heading.");
  const complete = problems.length === 0;
  for (const [at, check] of trigger.checks.entries()) {
    if (check.kind !== "invalid" || trigger.verdict === "no") continue;
    report(checkLines[at] ?? 0, `cannot read the check "${clip(oneLine(check.text), 120)}"`, check.remedy);
  }

  return {
    date: date?.day ?? "",
    title: heading.title,
    context: valueOf(pieces("context")),
    actor: valueOf(pieces("actor")),
    action: valueOf(pieces("action")),
    ...trigger,
    paths: pieces("paths").flatMap(readPaths),
    tasks: pieces("tasks").flatMap(readTitles),
    proposed: fields.filter((field) => field.name === "proposed").map((field) => valueOf(field.pieces)),
    id: word("id"),
    clears: word("clears"),
    amends: word("amends"),
    reopen: known.verdict(word("reopen") ?? "") !== "no",
    allow: pieces("allow").flatMap(readPaths),
    complete,
    problems,
  };
}

function readPaths({ kind, text }: Piece): string[] {
  const inline = kind === "fence" ? { text, spans: [] } : readInline(text);
  const isPath = inline.spans.length > 0 ? new RegExp(String.raw`${SPAN}|\w[/.]\S|\*`) : /^(?!(and|none|n\/a|-|—)$)./i;
  return (inline.text.match(/(?:\{[^{}\s]*\}|[^\s,;"“”])+/g) ?? [])
    .filter((token) => isPath.test(token))
    .map((token) =>
      literal(new RegExp(SPAN).exec(token)?.[0] ?? token.replace(/(?<=[\w*/])[.:]$/, ""), inline).replaceAll("\\", "/"),
    );
}

/** A comma may part two titles or stand in one, so both readings are covered. */
function readTitles({ kind, text }: Piece): string[] {
  if (kind === "fence") return text.split("\n");
  const quoted = [...text.matchAll(/"([^"]+)"|“([^”]+)”|`([^`]+)`/g)].map(
    (match) => match[1] ?? match[2] ?? match[3] ?? "",
  );
  const whole = plainText(text);
  const listed = /^["“`]/.test(text) ? quoted : [...whole.split(";"), ...whole.split(/[;,]/)];
  return [...new Set([whole, ...(kind === "item" ? [] : listed)].map((title) => title.trim()))].filter(Boolean);
}
