import { clip, oneLine } from "../../lib/text/text.ts";
import type { RateLimit, StreamEvent } from "./stream.ts";

/** What was seen of a session, for telling how it ended. */
export interface SessionObservations {
  started: boolean;
  result?: StreamEvent;
  /** The kind of the latest API error that no good reply has followed. */
  apiError?: string;
  rejection?: RateLimit;
  /** What the latest turn gave. */
  lastTurn?: FinalTurn;
  /** The caller has asked for the session to stop. */
  cancelled?: boolean;
  /** The model has given at least one reply. */
  hasReplied?: boolean;
  /** "silence": no tool or hook was running, and nothing came. */
  timeout?: { of: "session" | "silence"; after: string };
  exitCode?: number;
  stderr: string;
}

interface FinalTurn {
  answer?: unknown;
  closing?: string;
  /** The tools that it called. Past the budget, none of them runs. */
  calls?: string[];
}

export type SessionEnd =
  | { kind: "answered"; answer: unknown; closing: string; beforeStop?: true }
  /** There is no such session to resume. */
  | { kind: "not found" }
  /** Claude Code has not loaded loop's own tools, as when a setting bars MCP servers. */
  | { kind: "no own tools" }
  /** The task's fault. */
  | { kind: "failed"; reason: string }
  /** The API will not take the request, for a cause in the request or in the account. */
  | { kind: "rejected"; apiMessage: string }
  | { kind: "cancelled" }
  /** The user must fix something. */
  | { kind: "refused"; reason: string; remedy: string; beforeStart?: true }
  /** `lastTurn` is what the turn that crossed the budget gave. It is already paid for. */
  | { kind: "budget"; lastTurn?: FinalTurn }
  | { kind: "limit"; limit: RateLimit | undefined }
  | { kind: "outage"; reason: string };

const LOG_IN = "Run `claude auth login`, or set ANTHROPIC_API_KEY or CLAUDE_CODE_OAUTH_TOKEN where loop runs.";

/** Errors that no retry fixes. */
export const REFUSALS: Record<string, [reason: string, remedy: string] | undefined> = {
  authentication_failed: ["Claude Code is not logged in, or its key is refused.", LOG_IN],
  oauth_org_not_allowed: ["Your organisation does not allow this login.", LOG_IN],
  cloud_credential_error: ["The cloud provider's credentials are missing or expired.", "Renew them where loop runs."],
  verification_required: ["The account must be verified.", "Open `claude` and follow what it says."],
  account_on_hold: ["The account is on hold.", "Open `claude` and follow what it says."],
  billing_error: ["The account has no credit.", "Add credit in the Anthropic Console, or log in to another account."],
  model_not_found: ["The model does not exist, or this account cannot use it.", "Correct `agent.model` in the config."],
};

/** Decides by structured fields alone: the wording of messages changes, and the agent's own text may mention limits. */
export function classifySessionEnd(seen: SessionObservations): SessionEnd {
  const { started, result, apiError, rejection, timeout, exitCode, stderr } = seen;
  if (result?.startup_failure_reason === "resume_target_not_found") return { kind: "not found" };
  if (result?.subtype === "error_max_budget_usd") return { kind: "budget", lastTurn: seen.lastTurn };
  if (result?.subtype === "success" && !result.is_error) {
    return { kind: "answered", answer: result.structured_output, closing: result.result ?? "" };
  }
  const apiMessage = clip(oneLine(result?.result ?? stderr), 300);
  const status = result?.api_error_status ?? 0;
  const refusal = REFUSALS[status === 402 ? "billing_error" : (apiError ?? "")];
  if (refusal)
    return {
      kind: "refused",
      reason: status > 0 && apiMessage ? `${refusal[0]} (${apiMessage})` : refusal[0],
      remedy: refusal[1],
    };
  if (apiError === "rate_limit") return { kind: "limit", limit: rejection };
  if (seen.cancelled) return { kind: "cancelled" };
  if (apiError === "invalid_request" || [400, 413, 422].includes(status)) return { kind: "rejected", apiMessage };
  if (apiError === "max_output_tokens") return { kind: "failed", reason: `the API refused the request: ${apiMessage}` };
  if (apiError)
    return { kind: "outage", reason: `the API is overloaded or out of reach${apiMessage && ` (${apiMessage})`}` };
  if (!started) {
    const reason = `Claude Code did not start (${timeout ? `timed out after ${timeout.after}` : `exit ${exitCode ?? "by signal"}`})${apiMessage ? `: ${apiMessage}` : "."}`;
    return {
      kind: "refused",
      reason,
      remedy: "Check `agent` in the config, and run `loop doctor`.",
      beforeStart: true,
    };
  }
  if (timeout)
    return timeout.of === "silence" || !seen.hasReplied
      ? { kind: "outage", reason: `the API gave no answer for ${timeout.after}` }
      : { kind: "failed", reason: `the session timed out after ${timeout.after}` };
  if (result && result.subtype !== "error_during_execution") {
    return { kind: "failed", reason: `the session ended with ${result.subtype ?? "an error"}` };
  }
  return { kind: "outage", reason: `Claude Code died without a result${apiMessage && ` (${apiMessage})`}` };
}
