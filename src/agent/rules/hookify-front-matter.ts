import { parseFrontMatter, type FrontMatter } from "../../lib/text/front-matter.ts";

export interface Condition {
  field: string;
  operator: string;
  pattern: string;
}

export interface RuleFields {
  name?: string;
  enabled?: string;
  event?: string;
  action?: string;
  pattern?: string;
  tool_matcher?: string;
  conditions?: Partial<Condition>[];
}

const SETTINGS = ["name", "enabled", "event", "action", "tool_matcher"];

/** A setting that is no plain word beside its key, such as an alias, is read as YAML. A pattern never is. */
export function readRuleFields(frontMatter: FrontMatter): RuleFields {
  const fields = readAsHookify(frontMatter.lines.join("\n"));
  const hasQuotedKey = frontMatter.lines.some((line) => /^["']/.test(line));
  for (const key of SETTINGS) {
    const value = fields[key];
    const needsYaml = typeof value === "string" ? /^([&*!#|>]|$)/.test(value) : hasQuotedKey;
    const parsed = needsYaml ? parseFrontMatter(frontMatter)?.[key] : undefined;
    if (typeof parsed === "string") fields[key] = parsed.trim();
  }
  return fields;
}

/**
 * hookify's own reader is not YAML: an unquoted pattern may hold ": " or "#", and backslashes are the pattern's.
 * YAML would read "\bsudo" as a backspace and "sudo".
 */
function readAsHookify(source: string): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  const conditions: Record<string, string>[] = [];
  for (const line of withBlocksInline(source).split("\n")) {
    const [, space, dash, key, raw = ""] = /^(\s*)(- +)?(\w+) *:\s*(.*?)\s*$/.exec(line) ?? [];
    if (!key) continue;
    if (dash) conditions.push({});
    const inline = dash && key === "field" ? raw.split(/,\s*(operator|pattern):\s*/) : [raw];
    const pairs = [key, ...inline];
    const target = (dash ?? space) ? (conditions.at(-1) ?? fields) : fields;
    for (let at = 0; at < pairs.length; at += 2)
      target[pairs[at] ?? ""] = unquote(pairs[at] ?? "", pairs[at + 1] ?? "");
  }
  return { ...fields, conditions };
}

/** Moves a block value, written below its key after `|` or `>`, onto the key's line. */
function withBlocksInline(source: string): string {
  return source.replace(
    /^(( *)(- +)?\w+ *:) *[|>][+-]? *((?:\n\2 .*)*)$/gm,
    (_, key: string, space: string, dash: string | undefined, below: string) => {
      const lines = below.split("\n").slice(1);
      const end = lines.findIndex((line) => line.search(/\S/) <= space.length + (dash?.length ?? 0));
      const value = lines.splice(0, end < 0 ? Infinity : end).map((line) => line.trim());
      return [`${key} ${value.join(" ")}`, ...lines].join("\n");
    },
  );
}

function unquote(key: string, raw: string): string {
  const value = key === "pattern" ? raw : raw.replace(/\s+#.*$/, "");
  if (/^".*"$/.test(value)) return value.slice(1, -1).replace(/\\(["\\])/g, "$1");
  return /^'.*'$/.test(value) ? value.slice(1, -1).replaceAll("''", "'") : value;
}
