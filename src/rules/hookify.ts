import { closeSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { basename } from "node:path";
import { runInNewContext } from "node:vm";
import { decode } from "../text/encoding.ts";
import { messageOf } from "../text/errors.ts";
import type { HookEvent } from "../config/rule-types.ts";
import type { NamedRule } from "./rule.ts";

interface Condition {
  field: string;
  operator: string;
  pattern: string;
}

interface FrontMatter {
  name?: string;
  enabled?: string;
  event?: string;
  action?: string;
  pattern?: string;
  conditions?: Partial<Condition>[];
}

const DEFAULT_FIELD: Record<string, string | undefined> = {
  bash: "command",
  file: "new_text",
  prompt: "user_prompt",
  stop: "transcript",
};
const FIELDS = ["command", "file_path", "new_text", "old_text", "content", "user_prompt", "transcript"];
const TRANSCRIPT_BYTES = 8 * 1024 * 1024;

const OPERATORS: Record<string, ((text: string, pattern: string, timeoutMs: number) => boolean) | undefined> = {
  // hookify's patterns are Python's and ignore case. In a context of its own, a runaway one can be stopped.
  regex_match: (text, pattern, timeout) =>
    runInNewContext(
      "regex.test(text)",
      { text, regex: new RegExp(pattern.replace(/^\(\?i\)/, "").replaceAll("(?P<", "(?<"), "i") },
      { timeout },
    ) === true,
  contains: (text, pattern) => text.includes(pattern),
  not_contains: (text, pattern) => !text.includes(pattern),
  equals: (text, pattern) => text === pattern,
  starts_with: (text, pattern) => text.startsWith(pattern),
  ends_with: (text, pattern) => text.endsWith(pattern),
};

/** A file that cannot be read becomes a rule that throws, and so is reported like any other broken rule. */
export function readHookifyRule(path: string, timeoutMs: number): NamedRule {
  let matter: FrontMatter = {};
  try {
    const [, head, body = ""] =
      /^\s*---[ \t]*\n(.*?)\n---[ \t]*(?:\n(.*))?$/s.exec(decode(readFileSync(path)).text) ?? [];
    if (head === undefined) throw new Error("it has no front matter between --- lines");
    matter = readFrontMatter(head);
    return compile(matter, matter.name ?? basename(path), body.trim(), timeoutMs);
  } catch (error) {
    const event = matter.event !== undefined && matter.event in DEFAULT_FIELD ? matter.event : "all";
    return {
      name: matter.name ?? basename(path),
      applies: (hook) => appliesTo(event, hook),
      run() {
        throw new Error(`${path}: ${messageOf(error)}`);
      },
    };
  }
}

/** hookify's own reader is not YAML: an unquoted pattern may hold ": " or "#", and backslashes are the pattern's. */
function readFrontMatter(head: string): FrontMatter {
  const matter: Record<string, unknown> = {};
  const conditions: Record<string, string>[] = [];
  for (const line of head.split("\n")) {
    const [, space, dash, key, raw = ""] = /^(\s*)(- +)?(\w+):\s*(.*?)\s*$/.exec(line) ?? [];
    if (!key) continue;
    if (dash) conditions.push({});
    const inline = dash && key === "field" ? raw.split(/,\s*(operator|pattern):\s*/) : [raw];
    const pairs = [key, ...inline];
    const into = (dash ?? space) ? (conditions.at(-1) ?? matter) : matter;
    for (let at = 0; at < pairs.length; at += 2) into[pairs[at] ?? ""] = unquote(pairs[at] ?? "", pairs[at + 1] ?? "");
  }
  return { ...matter, conditions };
}

function unquote(key: string, raw: string): string {
  const value = key === "pattern" ? raw : raw.replace(/\s+#.*$/, "");
  if (/^".*"$/.test(value)) return value.slice(1, -1).replace(/\\(["\\])/g, "$1");
  return /^'.*'$/.test(value) ? value.slice(1, -1).replaceAll("''", "'") : value;
}

function compile(
  { enabled = "true", event = "all", action = "warn", pattern, conditions = [] }: FrontMatter,
  name: string,
  message: string,
  timeoutMs: number,
): NamedRule {
  if (/^(false|no|off)$/i.test(enabled)) return { name, applies: () => false, run: () => undefined };
  if (event !== "all" && !(event in DEFAULT_FIELD))
    throw new Error(`event must be bash, file, stop, prompt or all, not "${event}"`);
  if (action !== "warn" && action !== "block") throw new Error(`action must be warn or block, not "${action}"`);
  if (conditions.length === 0 && !pattern) throw new Error("it has neither a pattern nor conditions");
  const tests = (conditions.length > 0 ? conditions : [{ pattern }]).map(
    ({ field, operator = "regex_match", pattern: wanted = "" }: Partial<Condition>) => {
      const matches = OPERATORS[operator];
      if (!matches) throw new Error(`unknown operator "${operator}"`);
      if (field !== undefined && !FIELDS.includes(field)) throw new Error(`unknown field "${field}"`);
      return (hook: HookEvent): boolean => {
        const text = fieldOf(
          hook,
          field ??
            (event === "all"
              ? hook.tool_name === "Bash"
                ? "command"
                : hook.tool_name
                  ? "new_text"
                  : "user_prompt"
              : DEFAULT_FIELD[event]),
        );
        return typeof text === "string" && matches(text, wanted, timeoutMs);
      };
    },
  );
  return {
    name,
    applies: (hook) => appliesTo(event, hook),
    run: (hook) =>
      tests.every((test) => test(hook)) ? { kind: action === "block" ? "deny" : "warn", message } : undefined,
  };
}

function appliesTo(event: string, { hook_event_name: name, tool_name: tool = "" }: HookEvent): boolean {
  const ofTool = tool === "Bash" ? "bash" : /^(Write|Edit|MultiEdit)$/.test(tool) ? "file" : undefined;
  const kind =
    name === "PreToolUse" ? ofTool : name === "Stop" ? "stop" : name === "UserPromptSubmit" ? "prompt" : undefined;
  return kind !== undefined && (event === "all" || event === kind);
}

function fieldOf({ tool_input: input = {}, prompt, transcript_path: transcript }: HookEvent, field = ""): unknown {
  const edits = Array.isArray(input.edits) ? (input.edits as Record<string, string>[]) : undefined;
  if (field === "new_text" || field === "content")
    return input.content ?? input.new_string ?? edits?.map((edit) => edit.new_string).join("\n");
  if (field === "old_text") return input.old_string ?? edits?.map((edit) => edit.old_string).join("\n");
  if (field === "transcript") return transcript && readEnd(transcript);
  return field === "user_prompt" ? prompt : input[field];
}

function readEnd(path: string): string {
  let file: number;
  try {
    file = openSync(path, "r");
  } catch {
    return "";
  }
  const { size } = fstatSync(file);
  const bytes = Buffer.alloc(Math.min(size, TRANSCRIPT_BYTES));
  readSync(file, bytes, 0, bytes.length, size - bytes.length);
  closeSync(file);
  return bytes.toString();
}
