import type { Environment } from "../../lib/process/environment.ts";
import { supervise } from "../../lib/process/supervise.ts";
import { eventReader, HEADLESS } from "./stream.ts";

/** How to start a Claude Code that is only asked a question. */
export interface Probe {
  command: string;
  args: string[];
  cwd: string;
  env: Environment;
  signal: AbortSignal;
}

const TIMEOUT_MS = 30_000;

/** Asks Claude Code about itself. There is no prompt, so it costs no tokens. Undefined if it gives no answer. */
export async function controlRequest(subtype: string, { command, args, cwd, env, signal }: Probe): Promise<unknown> {
  const over = new AbortController();
  let answer: unknown;
  const read = eventReader((event) => {
    if (event.type !== "control_response") return;
    answer = (event as { response?: { response?: unknown } }).response?.response;
    over.abort();
  });
  const timer = setTimeout(() => {
    over.abort();
  }, TIMEOUT_MS);
  try {
    await supervise(command, [...HEADLESS, "--strict-mcp-config", ...args], {
      cwd,
      env,
      input: `${JSON.stringify({ type: "control_request", request_id: subtype, request: { subtype } })}\n`,
      signal: AbortSignal.any([signal, over.signal]),
      onOutput(text, stream) {
        if (stream === "stdout") read(text);
      },
    });
  } finally {
    clearTimeout(timer);
  }
  return answer;
}
