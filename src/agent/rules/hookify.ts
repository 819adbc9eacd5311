import { closeSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { basename } from "node:path";
import { runInNewContext } from "node:vm";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { decode } from "../../lib/text/encoding.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { findFrontMatter } from "../../lib/text/front-matter.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { readRuleFields, type Condition, type RuleFields } from "./hookify-front-matter.ts";
import type { NamedRule } from "./rule.ts";

const DEFAULT_FIELD: Record<string, string | undefined> = {
  bash: "command",
  file: "new_text",
  prompt: "user_prompt",
  stop: "transcript",
};
const TRANSCRIPT_BYTES = 8 * 1024 * 1024;

const OPERATORS: Record<string, ((text: string, pattern: string, timeoutMs: number) => boolean) | undefined> = {
  // In a context of its own, a runaway pattern can be stopped.
  regex_match: (text, pattern, timeout) =>
    runInNewContext("regex.test(text)", { text, regex: pythonRegex(pattern) }, { timeout }) === true,
  contains: (text, pattern) => text.includes(pattern),
  not_contains: (text, pattern) => !text.includes(pattern),
  equals: (text, pattern) => text === pattern,
  starts_with: (text, pattern) => text.startsWith(pattern),
  ends_with: (text, pattern) => text.endsWith(pattern),
};

export interface UnreadableRule {
  /** The file and its fault. */
  fault: string;
  /** It was meant to block, so something that its owner has forbidden would go through. */
  blocks: boolean;
}

export function readHookifyRule(path: string, timeoutMs: number): NamedRule | UnreadableRule {
  let text = "";
  try {
    const decoded = decode(readFileSync(path));
    text = decoded.text;
    const lines = text.split("\n");
    const frontMatter = findFrontMatter(lines);
    if (frontMatter?.format !== "YAML") throw new Error("it has no front matter between --- lines");
    const body = lines.slice(frontMatter.end + 1).join("\n");
    const fields = readRuleFields(frontMatter);
    const name = fields.name ?? basename(path);
    if (/^(false|no|off)$/i.test(fields.enabled ?? "")) return { name, applies: () => false, run: () => undefined };
    if (decoded.foreignLine !== undefined) throw new Error("its encoding cannot be told; save it as UTF-8");
    return compile(fields, name, body.trim(), timeoutMs);
  } catch (error) {
    const blocks = /^[ \t]*["']?(block|deny)\b/i.test(/^[ \t]*action *:(.*)/im.exec(text)?.[1] ?? "");
    return { fault: `The rule ${path} cannot be read: ${clip(oneLine(messageOf(error)), 300)}`, blocks };
  }
}

/** hookify's patterns are Python's, and ignore case. */
function pythonRegex(pattern: string): RegExp {
  const [flagGroup = "", flags = ""] = /^\(\?([imsu]+)\)/.exec(pattern) ?? [];
  const translations: Record<string, string> = { "\\A": "(?<![^])", "\\Z": "(?![^])", "(?P<": "(?<" };
  const source = pattern
    .slice(flagGroup.length)
    .replace(/\\.|\(\?P</g, (found) => translations[found] ?? found)
    .replace(/\(\?P=(\w+)\)/g, "\\k<$1>");
  return new RegExp(source, `i${flags.replace(/[iu]/g, "")}`);
}

function compile(fields: RuleFields, name: string, message: string, timeoutMs: number): NamedRule {
  const { event = "all", action = "warn", pattern, conditions = [], tool_matcher: matcher } = fields;
  if (event !== "all" && !Object.hasOwn(DEFAULT_FIELD, event))
    throw new Error(`event must be bash, file, stop, prompt or all, not "${event}"`);
  if (action !== "warn" && action !== "block") throw new Error(`action must be warn or block, not "${action}"`);
  if (conditions.length === 0 && !pattern) throw new Error("it has neither a pattern nor conditions");
  const tests = (conditions.length > 0 ? conditions : [{ pattern }]).map(
    ({ field, operator = "regex_match", pattern: wanted }: Partial<Condition>) => {
      // An empty pattern would match every call.
      if (wanted === undefined || (wanted === "" && operator !== "equals"))
        throw new Error("a condition has no pattern");
      const matches = Object.hasOwn(OPERATORS, operator) ? OPERATORS[operator] : undefined;
      if (!matches) throw new Error(`unknown operator "${operator}"`);
      if (operator === "regex_match") pythonRegex(wanted);
      return (hook: HookEvent): boolean => {
        const text = fieldOf(hook, field ?? DEFAULT_FIELD[event === "all" ? (kindOf(hook) ?? "") : event]);
        // With no field named, a rule for all events is about what is being done, and not the whole transcript.
        const applies = field !== undefined || event !== "all" || kindOf(hook) !== "stop";
        return applies && text !== undefined && matches(text, wanted, timeoutMs);
      };
    },
  );
  const tools = !matcher || matcher === "*" ? undefined : matcher.split("|").map((tool) => tool.trim());
  return {
    name,
    onlyWarns: action === "warn",
    applies(hook) {
      const kind = kindOf(hook);
      if (kind === undefined || (tools && !tools.includes(hook.tool_name ?? ""))) return false;
      return (
        event === "all" ||
        event === kind ||
        (kind === "tool" && Boolean(matcher) && (event === "bash" || event === "file"))
      );
    },
    run: (hook) =>
      tests.every((test) => test(hook)) ? { kind: action === "block" ? "deny" : "warn", message } : undefined,
  };
}

function kindOf({ hook_event_name: name, tool_name: tool = "" }: HookEvent): string | undefined {
  if (name !== "PreToolUse") return name === "Stop" ? "stop" : name === "UserPromptSubmit" ? "prompt" : undefined;
  return tool === "Bash" ? "bash" : /^(Write|Edit|MultiEdit)$/.test(tool) ? "file" : "tool";
}

/** Undefined where the event has no such field, which meets no condition. */
function fieldOf(hook: HookEvent, field = "content"): string | undefined {
  const { tool_input: input = {}, tool_name: tool, prompt, transcript_path: transcript } = hook;
  const text = (value: unknown): string | undefined => (typeof value === "string" ? value : JSON.stringify(value));
  if (Object.hasOwn(input, field)) return text(input[field]);
  const edits = Array.isArray(input.edits) ? (input.edits as Record<string, string>[]) : undefined;
  if (/^(new_text|new_string|content)$/.test(field))
    return text(input.content ?? input.new_string ?? edits?.map((edit) => edit.new_string).join("\n"));
  if (/^old_(text|string)$/.test(field))
    return text(input.old_string ?? edits?.map((edit) => edit.old_string).join("\n"));
  if (field === "transcript") return transcript && readTail(transcript);
  if (field === "reason") return text(hook.reason ?? "");
  return field === "tool_name" ? tool : field === "user_prompt" || field === "prompt" ? prompt : undefined;
}

function readTail(path: string): string {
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
