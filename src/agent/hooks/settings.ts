import { RULE_EVENTS } from "../../model/config/rule-types.ts";
import type { Config } from "../../model/config/schema.ts";

/** The settings only name the events and say where they go. Every decision is in handler.ts. */

const LOOP_EVENTS = [
  "UserPromptSubmit",
  "PreToolUse",
  "PostToolUse",
  "PostToolUseFailure",
  "PermissionRequest",
  "ConfigChange",
  "TaskCompleted",
  "Stop",
  "SubagentStart",
  "SubagentStop",
  "TeammateIdle",
];

export const INTERACTIVE_EVENTS = ["SessionStart", ...RULE_EVENTS];

/**
 * Does nothing when loop itself started the session, or when loop is not installed. Another package on npm is
 * called `loop`, so the local installation is found by its package name.
 */
export const INTERACTIVE_COMMAND =
  '[ -z "$LOOP_SESSION" ] || exit 0; f="$CLAUDE_PROJECT_DIR/node_modules/loop-harness/dist/cli/main.js"; ' +
  'if [ -f "$f" ]; then node "$f" hook; elif command -v loop >/dev/null 2>&1; then loop hook; fi; exit 0';

/** Claude Code runs a plugin's hook even where the project's settings have the same one. */
export const PLUGIN_COMMAND = `! grep -qs "loop hook" "$CLAUDE_PROJECT_DIR/.claude/settings.json" "$CLAUDE_PROJECT_DIR/.claude/settings.local.json" || exit 0; ${INTERACTIVE_COMMAND}`;

export function interactiveHook(event: string, command = INTERACTIVE_COMMAND): object {
  const mayGate = /Stop$|Completed$|Idle$/.test(event);
  return { hooks: [{ type: "command", command, timeout: mayGate ? 3600 : 30 }] };
}

/** The `--settings` of one of the loop's own sessions. `relay` is a command that posts its input to the listener. */
export function loopSettings(config: Config, url: string, token: string, relay: string): object {
  // A hook that times out lets the action go ahead, so this outlasts every gate, and the wait for those of other clones.
  const gatesMs = config.gates.reduce((sum, gate) => sum + gate.timeout, 0);
  const timeout = Math.min(Math.ceil((gatesMs * 4 * config.concurrency) / 1000) + 3600, 2_000_000);
  const http = { type: "http", url, timeout, headers: { authorization: `Bearer ${token}` } };
  return {
    // Otherwise the project's settings could switch these off, even in mid-session.
    disableAllHooks: false,
    // A clone's memory folder is of no use to anyone, and its path in the system prompt would spoil the cache.
    autoMemoryEnabled: false,
    // The harness commits.
    includeGitInstructions: false,
    hooks: {
      ...Object.fromEntries(LOOP_EVENTS.map((event) => [event, [{ hooks: [http] }]])),
      // Claude Code does not deliver this event over HTTP.
      SessionStart: [{ matcher: "compact", hooks: [{ type: "command", command: relay }] }],
    },
  };
}
