/** A hook event as Claude Code sends it. Fields beyond these pass through. */
export interface HookEvent {
  hook_event_name: string;
  session_id?: string;
  cwd?: string;
  transcript_path?: string;
  tool_name?: string;
  tool_input?: { command?: string; file_path?: string; content?: string; [field: string]: unknown };
  tool_response?: unknown;
  prompt?: string;
  last_assistant_message?: string;
  [field: string]: unknown;
}

export interface RuleVerdict {
  kind: "deny" | "warn" | "context";
  message: string;
}

interface RuleTools {
  /** Refuses the action; the agent is told the message. */
  deny: (message: string) => RuleVerdict;
  /** Lets the action go ahead; the message goes to the person and the agent. */
  warn: (message: string) => RuleVerdict;
  /** Lets the action go ahead; the message goes to the agent. */
  context: (message: string) => RuleVerdict;
  /** This rule's memory for the session. It must survive JSON. */
  state: Record<string, unknown>;
}

export const RULE_EVENTS = [
  "UserPromptSubmit",
  "PreToolUse",
  "PostToolUse",
  "PostToolUseFailure",
  "TaskCompleted",
  "Stop",
  "SubagentStop",
  "TeammateIdle",
] as const;

export type RuleFunction = (
  event: HookEvent,
  tools: RuleTools,
) => RuleVerdict | undefined | Promise<RuleVerdict | undefined>;
