import { combineDecisions, type HookDecision } from "../../adapters/claude/hook-protocol.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import type { Config } from "../../model/config/schema.ts";

/** What differs between loop's sessions and a person's. An absent field does not apply to that kind of session. */
export interface HookScope {
  config: Pick<Config, "hooks">;
  /** Says why a tool call is refused. */
  guard: (event: HookEvent) => Promise<string | undefined>;
  /** The user's own rules. */
  rules: (event: HookEvent) => Promise<HookDecision>;
  /** What an agent must know after compaction, or as a subagent. */
  reminder: (event: HookEvent) => Promise<string | undefined>;
  /** Runs the gates, and says what the agent must fix before it goes on. */
  gates?: (which: "quick" | "all", lastMessage?: string) => Promise<string | undefined>;
  afterTool?: (event: HookEvent) => Promise<HookDecision>;
  /** Answers in a person's place when Claude Code asks for permission. Without an answer, the request is denied. */
  permission?: (event: HookEvent) => Promise<HookDecision | undefined>;
  /** No person is there to approve a request. */
  unattended: boolean;
}

const NOBODY_TO_ASK =
  "Nobody is here to approve this, so it is denied. Stay inside the working folder and use the tools you have. " +
  "If the task cannot be done without it, hand the task to a person.";

/** Every hook decision, for the loop's sessions and for people's. Unknown events pass. */
export async function handleHook(event: HookEvent, scope: HookScope): Promise<HookDecision> {
  const builtIn = await decide(event, scope);
  return builtIn.deny === undefined ? combineDecisions([builtIn, await scope.rules(event)]) : builtIn;
}

async function decide(event: HookEvent, scope: HookScope): Promise<HookDecision> {
  switch (event.hook_event_name) {
    case "SessionStart":
    case "SubagentStart":
      return { context: await scope.reminder(event) };
    case "PreToolUse":
      return { deny: await scope.guard(event) };
    case "PostToolUse":
    case "PostToolUseFailure":
      return (await scope.afterTool?.(event)) ?? {};
    case "PermissionRequest":
      return scope.unattended ? ((await scope.permission?.(event)) ?? { deny: NOBODY_TO_ASK }) : {};
    case "ConfigChange":
      return scope.unattended ? { deny: "Settings do not change during a loop session." } : {};
    case "TaskCompleted":
      return { deny: await scope.gates?.("quick") };
    case "Stop":
      return { deny: await scope.gates?.("all", event.last_assistant_message) };
    case "SubagentStop":
    case "TeammateIdle": {
      // Compaction runs as a subagent with no type, and has nothing to fix.
      const gated = scope.config.hooks.gate.includes(event.hook_event_name) && event.agent_type !== "";
      return gated ? { deny: await scope.gates?.("quick") } : {};
    }
    default:
      return {};
  }
}
