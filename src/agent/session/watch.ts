import { PLAN_TOOL } from "../../adapters/claude/answer-tools.ts";
import type { SessionEnd } from "../../adapters/claude/session-end.ts";
import type { StreamEvent } from "../../adapters/claude/stream.ts";
import { watchRepetition } from "./repetition.ts";
import type { SessionRequest } from "./request.ts";

export interface SessionWatch {
  record: (event: StreamEvent) => void;
  adviceAfterFailure: () => string | undefined;
  /** How the session ends, once it is of no use to pay for more of it. */
  earlyEnd: () => SessionEnd | undefined;
}

/** Watches a session's output for signs that it cannot succeed. It needs no hook. */
export function watchSession({ phase, ownTools }: SessionRequest, policyBarsCommands: boolean): SessionWatch {
  const repetition = watchRepetition();
  let end: SessionEnd | undefined;
  return {
    record(event) {
      repetition.record(event);
      const reason = repetition.reasonToStop();
      if (reason !== undefined) end = { kind: "failed", reason };
      const needsPlanTool = phase === "plan" && ownTools !== undefined;
      if (needsPlanTool && event.subtype === "init" && !event.tools?.includes(PLAN_TOOL))
        end = { kind: "no own tools" };
      const isCommandDenied = event.subtype === "permission_denied" && event.tool_name === "Bash";
      if (policyBarsCommands && isCommandDenied) end = DENIED_BY_POLICY;
    },
    adviceAfterFailure: repetition.advice,
    earlyEnd: () => end,
  };
}

const DENIED_BY_POLICY: SessionEnd = {
  kind: "refused",
  reason:
    "Claude Code denied the builder a command. Your organisation's managed settings have allowManagedPermissionRulesOnly, so loop cannot allow it.",
  remedy:
    'Have an administrator add "Bash" to permissions.allow there, or list the builder\'s tools without it in `agent.tools.build`. The plan and the work are kept.',
};
