import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { SETTINGS_FILE } from "../../model/config/paths.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { listCommands, UNKNOWN } from "../../lib/process/shell-commands.ts";

/** As of Claude Code 2.1.353. */
const EVENTS =
  `PreToolUse PostToolUse PostToolUseFailure PostToolBatch Notification UserPromptSubmit UserPromptExpansion
  SessionStart SessionEnd Stop StopFailure Interrupt SubagentStart SubagentStop PreCompact PostCompact PreModelSwitch
  PostModelSwitch PermissionRequest PermissionDenied Setup TeammateIdle TaskCreated TaskCompleted Elicitation
  ElicitationResult ConfigChange WorktreeCreate WorktreeRemove InstructionsLoaded CwdChanged FileChanged DirectoryAdded
  MessageDisplay PreSkillShellCommand`.split(/\s+/);

/** What each type of handler must have. */
const REQUIRED_FIELDS: Record<string, string | undefined> = {
  command: "command",
  http: "url",
  prompt: "prompt",
  agent: "prompt",
  mcp_tool: "tool",
};
const GROUP_EXAMPLE = '{ "matcher": "…", "hooks": [{ "type": "command", "command": "…" }] }';

type Fields = Record<string, unknown>;
const isRecord = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export function settingsFiles(root: string): string[] {
  const user = join(process.env.CLAUDE_CONFIG_DIR ?? join(homedir(), ".claude"), "settings.json");
  return [user, join(root, SETTINGS_FILE), join(root, ".claude/settings.local.json")].filter((path) =>
    existsSync(path),
  );
}

/** Finds hook settings that Claude Code silently ignores. */
export function settingsFaults(path: string, root: string): string[] {
  let settings: unknown;
  try {
    settings = JSON.parse(String(readIfExists(path)).replace(/^\ufeff/, ""));
  } catch (error) {
    return [`it is not valid JSON, so all of it is ignored (${messageOf(error).replace(/,? ".*/s, "")})`];
  }
  if (!isRecord(settings)) return ["it is not a JSON object"];
  const { hooks = {} } = settings;
  const faults = Object.keys(settings)
    .filter((key) => EVENTS.includes(key))
    .map((event) => `${event} stands outside the "hooks" wrapper; move it into "hooks": { … }`);
  if (settings.disableAllHooks === true)
    faults.push("disableAllHooks switches off every hook in your own sessions; remove it");
  if (!isRecord(hooks)) return [...faults, '"hooks" must be an object that maps each event to a list'];
  for (const [event, groups] of Object.entries(hooks)) {
    const knownEvent = EVENTS.find((known) => known.toLowerCase() === event.replace(/[_-]/g, "").toLowerCase());
    if (knownEvent !== event)
      faults.push(`${event} is an unknown event; ${knownEvent ? `write ${knownEvent}` : "correct or remove it"}`);
    else if (!Array.isArray(groups)) faults.push(`${event} must be a list of ${GROUP_EXAMPLE}`);
    else faults.push(...groups.flatMap((group) => groupFaults(group, root)).map((fault) => `${event}: ${fault}`));
  }
  return faults;
}

function groupFaults(group: unknown, root: string): string[] {
  if (!isRecord(group)) return [`a string stands in place of a matcher group; write ${GROUP_EXAMPLE}`];
  const stray = ["hook", "command"].find((key) => key in group);
  if (stray) return [`"${stray}" stands on the matcher group; write ${GROUP_EXAMPLE}`];
  if (!Array.isArray(group.hooks)) return [`the matcher group has no "hooks" list; write ${GROUP_EXAMPLE}`];
  if (group.matcher !== undefined && typeof group.matcher !== "string")
    return ['"matcher" must be a string such as "Edit|Write"'];
  return group.hooks.flatMap((handler) => handlerFaults(handler, root));
}

function handlerFaults(handler: unknown, root: string): string[] {
  if (!isRecord(handler)) return ['a string stands in place of a handler; write { "type": "command", "command": "…" }'];
  const { type, command, timeout } = handler;
  const requiredField = REQUIRED_FIELDS[String(type)];
  if (!requiredField || !(requiredField in handler))
    return [
      `a handler needs ${requiredField ? `"${requiredField}"` : `a "type": ${Object.keys(REQUIRED_FIELDS).join(", ")}`}`,
    ];
  const inMilliseconds = typeof timeout === "number" && timeout >= 1000 && (timeout % 1000 === 0 || timeout % 60 !== 0);
  return [
    ...(inMilliseconds
      ? [`a timeout of ${timeout} looks like milliseconds, but counts seconds; write ${timeout / 1000}`]
      : []),
    ...missingScripts(typeof command === "string" ? command : "", root).map(
      (script) => `the script ${script} is missing, so the action goes ahead unchecked`,
    ),
  ];
}

function missingScripts(command: string, root: string): string[] {
  const { commands } = listCommands(command, root, {
    HOME: homedir(),
    CLAUDE_PROJECT_DIR: root,
    CLAUDE_PLUGIN_ROOT: UNKNOWN,
  });
  // A command that tests for its script first means to do without it.
  if (commands.some(({ words }) => /^(\[|test)$/.test(words[0] ?? ""))) return [];
  return commands.flatMap(({ words: [program = "", first = ""], cwd }) => {
    const script = /(^|\/)(node|tsx|bun|python[\d.]*|ruby|(ba|z)?sh)$/.test(program)
      ? first
      : program.includes("/")
        ? program
        : "";
    return /^[^-].*[./]/.test(script) && !script.includes(UNKNOWN) && !existsSync(resolve(cwd, script)) ? [script] : [];
  });
}
