import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Runner } from "../../verify/gates/run.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { within } from "../../lib/files/files.ts";
import { redact, redactAll } from "../../lib/secrets/scan.ts";
import { runShell } from "../../lib/process/shell.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { isAnswerTool } from "../../adapters/claude/answer-tools.ts";
import type { HookDecision } from "../../adapters/claude/hook-protocol.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";

const AUDIT_CHARS = 300;
const FORMAT_TIMEOUT_MS = 60_000;

/** Redacted before it is cut, since half a secret is no longer recognised. */
async function forAudit(text: string): Promise<string> {
  return clip(oneLine(await redact(text.slice(0, 20_000))), AUDIT_CHARS);
}

/** A tool call in one line, safe to print. */
export async function summarizeToolCall(
  { tool_name: tool = "", tool_input: input = {} }: HookEvent,
  dir: string,
): Promise<{ tool: string; input: string }> {
  const subject = [
    input.command,
    input.file_path,
    input.pattern,
    input.subject,
    input.description,
    input.url,
    input.status,
  ].find((value) => typeof value === "string");
  return { tool, input: await forAudit((subject ?? JSON.stringify(input)).replaceAll(`${dir}/`, "")) };
}

/** Records the call, hides secrets in its output, and formats the file that it wrote. */
export async function afterTool(runner: Runner, dir: string, event: HookEvent): Promise<HookDecision> {
  const ok = event.hook_event_name === "PostToolUse";
  const response = ok ? event.tool_response : event.error;
  const redacted = await redactAll(response);
  if (!isAnswerTool(event.tool_name)) {
    const { stdout } = (redacted ?? {}) as { stdout?: unknown };
    const shown = [stdout, redacted, JSON.stringify(redacted ?? "")].find((value) => typeof value === "string") ?? "";
    runner.emit({
      type: "tool.ended",
      ...(await summarizeToolCall(event, dir)),
      ok,
      output: clip(oneLine(shown.slice(0, 2000)), AUDIT_CHARS),
    });
  }
  const heldSecret = !isDeepStrictEqual(redacted, response);
  if (!ok)
    return heldSecret ? { context: "That output held a secret. Do not repeat it, use it or write it to a file." } : {};
  return { output: heldSecret ? redacted : undefined, context: await formatWrittenFile(runner, dir, event) };
}

async function formatWrittenFile(
  { project, signal }: Runner,
  dir: string,
  event: HookEvent,
): Promise<string | undefined> {
  const { hooks, env } = project.config;
  const written = /^(Write|Edit|MultiEdit)$/.test(event.tool_name ?? "") ? event.tool_input?.file_path : undefined;
  const file = written === undefined ? undefined : within(dir, resolve(event.cwd ?? dir, written));
  if (!hooks.format || !file) return undefined;
  // The name travels as a variable, so it is never read as shell code or as an option.
  const result = await runShell(`${hooks.format} "$LOOP_FILE"`, {
    cwd: dir,
    env: childEnvironment({ ...env, LOOP_FILE: `./${file}` }),
    timeoutMs: FORMAT_TIMEOUT_MS,
    signal,
  });
  return result.exitCode === 0
    ? undefined
    : `The formatter failed on ${file}:\n${clip(await redact(result.output), 1500)}`;
}
