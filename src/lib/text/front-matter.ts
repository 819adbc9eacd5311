import { createRequire } from "node:module";
import type * as Toml from "smol-toml";
import type * as Yaml from "yaml";
import { oneLine } from "./text.ts";

export interface FrontMatter {
  format: "YAML" | "TOML";
  /** The lines between the two marks. */
  lines: string[];
  /** The indexes, in the file, of the opening and the closing mark. */
  start: number;
  end: number;
}

export interface FrontMatterField {
  /** The value on one line. A list reads "[a, b]". */
  text: string;
  /** The same as it was typed, with any comment. */
  typed: string;
  /** False if the parser refused it, so that `text` is a best guess. */
  isValid: boolean;
  /** The index of its line in the file. */
  index: number;
}

/** A key at the margin, with the indented or listed lines below it. */
interface Entry {
  key: string;
  source: string;
  value: string;
  index: number;
}

type Mapping = Record<string, unknown>;

/** yaml's check for repeated keys is quadratic. Longer front matter is parsed one key at a time. */
const MAX_PARSED_CHARS = 30_000;

// Loading yaml takes some 35 ms, which a hook or a file with no front matter should not pay.
const require = createRequire(import.meta.url);
const yaml = (): typeof Yaml => require("yaml") as typeof Yaml;
const toml = (): typeof Toml => require("smol-toml") as typeof Toml;

/** The block between `---` or `+++` marks with which a file begins, whatever it holds. */
export function findFrontMatter(lines: string[]): FrontMatter | undefined {
  const start = lines.findIndex((line) => line.trim() !== "");
  const mark = lines[start]?.trim();
  if (mark !== "---" && mark !== "+++") return undefined;
  const closers = mark === "---" ? [mark, "..."] : [mark];
  const end = lines.findIndex((line, index) => index > start && closers.includes(line.trimEnd()));
  if (end < 0) return undefined;
  return { format: mark === "---" ? "YAML" : "TOML", lines: lines.slice(start + 1, end), start, end };
}

/** Markdown between two rules has the same marks. This opens the file, begins with a key and holds no subheading. */
export function isPlainlyFrontMatter({ lines, start }: FrontMatter): boolean {
  return start === 0 && /^[\w-]+ ?[:=]/.test(lines[0] ?? "") && !lines.some((line) => /^##+ /.test(line));
}

/** Undefined unless the whole is a valid mapping. YAML's scalars stay strings, so that `1.10` is not 1.1. */
export function parseFrontMatter({ format, lines }: Pick<FrontMatter, "format" | "lines">): Mapping | undefined {
  const source = lines.join("\n");
  if (source.length > MAX_PARSED_CHARS) return undefined;
  try {
    if (format === "TOML") return toml().parse(source);
    const document = parseYaml(source);
    return document && (document.toJS() as Mapping);
  } catch {
    // Invalid TOML, an alias with no anchor, or aliases that expand without end.
    return undefined;
  }
}

function parseYaml(source: string): Yaml.Document | undefined {
  const document = yaml().parseDocument(source, { schema: "failsafe", merge: true, logLevel: "error" });
  // A warning is an unknown tag, as in "title: !important fix", whose word would be dropped.
  const isValid = document.errors.length === 0 && document.warnings.length === 0;
  return isValid && yaml().isMap(document.contents) ? document : undefined;
}

/**
 * Gives a function that finds the first field whose key matches. A line that is not valid, such as
 * `title: Fix: the thing`, is taken as typed and does not spoil the others.
 */
export function frontMatterFields(frontMatter: FrontMatter): (key: RegExp) => FrontMatterField | undefined {
  const entries = entriesOf(frontMatter);
  const whole = parseFrontMatter(frontMatter) ?? parseValidEntries(frontMatter, entries) ?? {};
  return (pattern) => {
    const entry = entries.find(({ key }) => pattern.test(key));
    const key = entry?.key ?? Object.keys(whole).find((name) => pattern.test(name));
    if (key === undefined) return undefined;
    const value = whole[key] ?? parseFrontMatter({ ...frontMatter, lines: [entry?.source ?? ""] })?.[key];
    const typed = oneLine(entry?.value ?? "");
    // A TOML number or date would lose its spelling.
    const parsed = typeof value === "number" || value instanceof Date ? undefined : textOf(value);
    const text = parsed === undefined ? guessValue(entry?.value ?? "") : oneLine(parsed);
    return { text, typed, isValid: value !== undefined, index: entry?.index ?? frontMatter.start };
  };
}

/** Of two entries with one key, the first counts. */
function entriesOf({ lines, start }: FrontMatter): Entry[] {
  const entries = new Map<string, Entry>();
  let current: Entry | undefined;
  for (const [offset, line] of lines.entries()) {
    const [, , key, value = ""] = /^(["']?)(\w[\w-]*)\1[ \t]*[:=](.*)$/.exec(line) ?? [];
    if (key !== undefined) {
      current = { key, source: line, value, index: start + 1 + offset };
      if (!entries.has(key)) entries.set(key, current);
    } else if (current && /^[ \t\]-]/.test(line)) {
      current.source += `\n${line}`;
      current.value += `\n${line}`;
    } else if (line !== "" && !line.startsWith("#")) current = undefined;
  }
  return [...entries.values()];
}

/** Parses them together, so that an alias finds its anchor. */
function parseValidEntries({ format, lines }: FrontMatter, entries: Entry[]): Mapping | undefined {
  if (format !== "YAML" || lines.join("\n").length > MAX_PARSED_CHARS) return undefined;
  return parseFrontMatter({ format, lines: entries.map(({ source }) => source).filter(parseYaml) });
}

/** An alias can make a collection hold itself, hence the limit on depth. */
function textOf(value: unknown, depth = 0): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value !== "object") return value === undefined ? undefined : JSON.stringify(value);
  if (value === null || depth > 2) return "";
  if (Array.isArray(value)) return `[${value.map((item) => textOf(item, depth + 1)).join(", ")}]`;
  return Object.entries(value)
    .map(([key, item]) => `${key}: ${textOf(item, depth + 1) ?? ""}`)
    .join(", ");
}

function guessValue(typed: string): string {
  const quoted = /^(["'])(.*)\1(?: #[^"']*)?$/.exec(oneLine(typed))?.[2];
  return quoted ?? oneLine(typed.replace(/[ \t]# .*/g, "")).replace(/^[>|][+-]? /, "");
}
