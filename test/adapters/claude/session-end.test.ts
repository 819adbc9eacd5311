import { expect, test } from "vitest";
import { classifySessionEnd } from "../../../src/adapters/claude/session-end.ts";

const classify = (seen) => classifySessionEnd({ started: true, stderr: "", ...seen });
const apiFailure = (status, result = "") => ({ subtype: "success", is_error: true, api_error_status: status, result });

test("a successful result is an answer, even if its text mentions a limit", () => {
  const result = { subtype: "success", result: "429 rate_limit", structured_output: { approve: true } };
  expect(classify({ result })).toEqual({ kind: "answered", answer: { approve: true }, closing: "429 rate_limit" });
});

test("a spent budget keeps the turn that crossed it", () => {
  const seen = { result: { subtype: "error_max_budget_usd" }, lastTurn: { closing: "Done." } };
  expect(classify(seen)).toEqual({ kind: "budget", lastTurn: { closing: "Done." } });
});

test.each([
  ["a missing transcript", "not found", { result: { startup_failure_reason: "resume_target_not_found" } }],
  ["a rate limit, even in a cancelled session,", "limit", { apiError: "rate_limit", cancelled: true }],
  ["a cancellation", "cancelled", { cancelled: true }],
  ["an oversized request", "rejected", { apiError: "unknown", result: apiFailure(413) }],
  ["an oversized reply", "failed", { apiError: "max_output_tokens" }],
  ["a timeout", "failed", { timeout: { of: "session", after: "45m" }, hasReplied: true }],
  ["a timeout before any reply", "outage", { timeout: { of: "session", after: "1m" } }],
  ["silence after some replies", "outage", { timeout: { of: "silence", after: "10m" }, hasReplied: true }],
  [
    "a timeout while the API is failing",
    "outage",
    { timeout: { of: "session", after: "45m" }, apiError: "server_error" },
  ],
  ["a crash", "outage", { exitCode: 137 }],
])("%s ends the session as %j", (_, kind, seen) => {
  expect(classify(seen).kind).toBe(kind);
});

test.each([
  ["a refused key", { apiError: "authentication_failed" }, "claude auth login"],
  ["HTTP 402", { apiError: "unknown", result: apiFailure(402) }, "Add credit"],
  ["a Claude Code that never starts", { started: false, exitCode: 1 }, "loop doctor"],
])("%s is for the user to fix, and comes with a remedy", (_, seen, remedy) => {
  expect(classify(seen)).toMatchObject({ kind: "refused", remedy: expect.stringContaining(remedy) });
});
