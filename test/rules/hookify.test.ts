import { mkdirSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { configSchema } from "../../src/config/schema.ts";
import { userRules } from "../../src/rules/rules.ts";
import { scratch } from "../support/world.ts";

function decide(matter, event, strict = true) {
  const root = scratch();
  vi.stubEnv("HOME", root);
  onTestFinished(() => void vi.unstubAllEnvs());
  mkdirSync(`${root}/.claude`);
  writeFileSync(`${root}/.claude/hookify.r.local.md`, `---\r\nname: r\r\n${matter}\r\n---\r\n\r\nMessage.\r\n`);
  return userRules(
    { root, configSource: { modules: {} }, config: configSchema.parse({ hooks: { ruleTimeout: "1s" } }) },
    strict,
  ).decide(event);
}

const tool = (tool_name, tool_input) => ({ hook_event_name: "PreToolUse", tool_name, tool_input });
const EDIT = tool("Edit", { file_path: "/a/b.ts", old_string: "was", new_string: "console.log(1)" });
const condition = (field, operator, pattern) =>
  `\n  - field: ${field}\n    operator: ${operator}\n    pattern: ${pattern}`;

test.each([
  ["event: bash\npattern: rm\\s+-rf #x: y", tool("Bash", { command: "RM  -rf #x: y" }), true],
  ['event: bash\npattern: "a\\\\.b"', tool("Bash", { command: "axb" }), false],
  ["event: file\npattern: 'console\\.log\\('", EDIT, true],
  ["event: bash\npattern: console", EDIT, false],
  ["event: all\npattern: console", tool("Write", { content: "console" }), true],
  ["enabled: false\npattern: console", EDIT, false],
  ["event: prompt\npattern: deploy", { hook_event_name: "UserPromptSubmit", prompt: "deploy it" }, true],
  [
    `event: file\nconditions:${condition("file_path", "ends_with", ".ts")}${condition("old_text", "equals", "was")}${condition("content", "starts_with", "con")}`,
    EDIT,
    true,
  ],
  [
    `event: file\nconditions:${condition("file_path", "contains", "b.ts")}${condition("new_text", "not_contains", "log")}`,
    EDIT,
    false,
  ],
  [`conditions:${condition("command", "not_contains", "x")}`, EDIT, false],
])("%j", async (matter, event, matches) => {
  expect((await decide(`action: block\n${matter}`, event)).deny).toBe(matches ? "[r] Message." : undefined);
  expect((await decide(matter, event)).warning).toBe(matches ? "[r] Message." : undefined);
});

test.each([
  "pattern: (",
  "pattern: ^(a+)+$",
  `conditions:${condition("command", "is", "x")}`,
  "action: stop\npattern: a",
])("the broken rule %j refuses in a loop session, and only warns a person", async (matter) => {
  const event = tool("Bash", { command: `${"a".repeat(60)}!` });
  expect((await decide(matter, event)).deny).toContain('The rule "r" failed');
  expect(await decide(matter, event, false)).toMatchObject({
    deny: undefined,
    warning: expect.stringContaining('"r"'),
  });
});
