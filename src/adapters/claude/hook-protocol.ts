import type { HookEvent } from "../../model/config/rule-types.ts";

/** The handler's answer. An empty one lets the event pass. */
export interface HookDecision {
  /** Refuses the action, and tells the agent why and what to do instead. */
  deny?: string;
  /** Approves a `PermissionRequest`, unless `deny` is set too. */
  approve?: boolean;
  /** For the agent. */
  context?: string;
  /** For the person. */
  warning?: string;
  /** Replaces the tool output that the model sees. */
  output?: unknown;
}

const TAKES_CONTEXT = /^(PreToolUse|PostToolUse|PostToolUseFailure|UserPromptSubmit|SessionStart|SubagentStart)$/;

/** Claude Code shows only a short preview of anything longer. */
const MAX_CONTEXT_CHARS = 9500;

/** A decision in the JSON that Claude Code expects for this kind of event. */
export function toClaudeCode(
  { hook_event_name: name }: HookEvent,
  { deny, approve, context, warning, output }: HookDecision,
): object {
  const specific: Record<string, unknown> = {};
  const answer: Record<string, unknown> = warning ? { systemMessage: warning } : {};
  if (deny !== undefined) {
    if (name === "PreToolUse") Object.assign(specific, { permissionDecision: "deny", permissionDecisionReason: deny });
    else if (name === "PermissionRequest") specific.decision = { behavior: "deny", message: deny };
    else Object.assign(answer, { decision: "block", reason: deny });
  } else if (approve && name === "PermissionRequest") specific.decision = { behavior: "allow" };
  if (context && TAKES_CONTEXT.test(name)) specific.additionalContext = context.slice(0, MAX_CONTEXT_CHARS);
  if (output !== undefined) specific.updatedToolOutput = output;
  return Object.keys(specific).length > 0
    ? { ...answer, hookSpecificOutput: { hookEventName: name, ...specific } }
    : answer;
}

export function combineDecisions(decisions: HookDecision[]): HookDecision {
  const all = (part: "deny" | "context" | "warning"): string | undefined => {
    const texts = decisions.flatMap((decision) => decision[part] ?? []);
    return texts.length > 0 ? texts.join("\n\n") : undefined;
  };
  const output = decisions.find((decision) => decision.output !== undefined)?.output;
  const approve = decisions.some((decision) => decision.approve);
  return { deny: all("deny"), approve, context: all("context"), warning: all("warning"), output };
}

/** Anything that is not an event is undefined. */
export function parseEvent(json: string): HookEvent | undefined {
  try {
    const event = JSON.parse(json) as Partial<HookEvent> | null;
    return typeof event?.hook_event_name === "string" ? (event as HookEvent) : undefined;
  } catch {
    return undefined;
  }
}
