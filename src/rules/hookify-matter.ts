export interface Condition {
  field: string;
  operator: string;
  pattern: string;
}

export interface FrontMatter {
  name?: string;
  enabled?: string;
  event?: string;
  action?: string;
  pattern?: string;
  tool_matcher?: string;
  conditions?: Partial<Condition>[];
}

/** hookify's own reader is not YAML: an unquoted pattern may hold ": " or "#", and backslashes are the pattern's. */
export function readFrontMatter(head: string): FrontMatter {
  const matter: Record<string, unknown> = {};
  const conditions: Record<string, string>[] = [];
  for (const line of withBlocksInline(head).split("\n")) {
    const [, space, dash, key, raw = ""] = /^(\s*)(- +)?(\w+) *:\s*(.*?)\s*$/.exec(line) ?? [];
    if (!key) continue;
    if (dash) conditions.push({});
    const inline = dash && key === "field" ? raw.split(/,\s*(operator|pattern):\s*/) : [raw];
    const pairs = [key, ...inline];
    const into = (dash ?? space) ? (conditions.at(-1) ?? matter) : matter;
    for (let at = 0; at < pairs.length; at += 2) into[pairs[at] ?? ""] = unquote(pairs[at] ?? "", pairs[at + 1] ?? "");
  }
  return { ...matter, conditions };
}

/** Puts a value that stands below its key, after `|` or `>`, beside it. */
function withBlocksInline(head: string): string {
  return head.replace(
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
