import { mkdirSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { userRules } from "../../../src/agent/rules/rules.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { scratch } from "../../support/world.ts";

function decide(frontMatter, event, strict = true) {
  const root = scratch();
  vi.stubEnv("HOME", root);
  onTestFinished(() => void vi.unstubAllEnvs());
  mkdirSync(`${root}/.claude`);
  writeFileSync(`${root}/.claude/hookify.r.local.md`, `---\r\nname: r\r\n${frontMatter}\r\n---\r\n\r\nMessage.\r\n`);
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
  ['event: bash # only\npattern: "\\bsudo"', tool("Bash", { command: "sudo ls" }), true],
  ["kind: &kind file\nevent: *kind\npattern: console", EDIT, true],
  ["event:\n  file\npattern: console", EDIT, true],
  ['"enabled": false\npattern: console', EDIT, false],
  ["pattern: |\n  sudo\nevent: bash", tool("Bash", { command: "ls" }), false],
  ["pattern : >-\n  sudo\nevent: bash", tool("Bash", { command: "sudo ls" }), true],
  ["conditions:\n  - pattern: |\n      b.ts\n    field: file_path", EDIT, true],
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
  ["event: file\ntool_matcher: Write|MultiEdit\npattern: console", EDIT, false],
  ["event: file\ntool_matcher: Write|Edit\npattern: \\Aconsole", EDIT, true],
  [`conditions:${condition("url", "contains", "example")}`, tool("WebFetch", { url: "https://example.com" }), true],
  [`tool_matcher: Agent\nconditions:${condition("tool_name", "equals", "Agent")}`, tool("Agent", {}), true],
  [`tool_matcher: Agent\npattern: .`, { hook_event_name: "UserPromptSubmit", prompt: "x" }, false],
  [`event: stop\nconditions:${condition("reason", "regex_match", ".*")}`, { hook_event_name: "Stop" }, true],
])("the rule %j, on the event %j, matches: %s", async (frontMatter, event, matches) => {
  expect((await decide(`action: block\n${frontMatter}`, event)).deny).toBe(matches ? "[r] Message." : undefined);
  expect((await decide(frontMatter, event)).warning).toBe(matches ? "[r] Message." : undefined);
});

const UNREADABLE = [
  "pattern: (",
  "conditions:\n  - field: command\n    operator: contains\n    value: sudo",
  `conditions:${condition("command", "is", "x")}`,
  "event: userpromptsubmit\npattern: a",
];
const LS = tool("Bash", { command: "ls a" });

test.each(UNREADABLE)(
  "%j cannot be read: as a warning it denies nothing, and as a block it stops the loop",
  async (frontMatter) => {
    const warned = { deny: undefined, warning: expect.stringContaining("hookify.r.local.md cannot be read") };
    expect(await decide(frontMatter, LS)).toMatchObject(warned);
    expect(() => decide(`action: block\n${frontMatter}`, LS)).toThrow("Nothing runs");
    expect(await decide(`action: block\n${frontMatter}`, LS, false)).toMatchObject(warned);
  },
);

test("a runaway pattern refuses only where its rule blocks", async () => {
  const event = tool("Bash", { command: `${"a".repeat(60)}!` });
  expect((await decide("action: block\npattern: ^(a+)+$", event)).deny).toContain('The rule "r" failed');
  expect((await decide("pattern: ^(a+)+$", event)).deny).toBeUndefined();
});
