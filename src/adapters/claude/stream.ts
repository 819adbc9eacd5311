import type { ModelUsage, Usage } from "./cost.ts";

interface Block {
  type: string;
  id?: string;
  tool_use_id?: string;
  text?: string;
  name?: string;
  input?: unknown;
  is_error?: boolean;
}

interface Message {
  id?: string;
  model?: string;
  usage?: Usage;
  content?: Block[] | string;
}

/** A subscription's usage. Times are in epoch seconds. */
export interface RateLimit {
  status?: string;
  resetsAt?: number;
  rateLimitType?: string;
  /** The subscription is used up, and requests are paid for as extra usage. */
  isUsingOverage?: boolean;
  unifiedWindows?: Record<string, { utilization?: number; resetsAt?: number } | undefined>;
}

/** The fields that loop reads from a line of `--output-format stream-json`. */
export interface StreamEvent {
  type: string;
  subtype?: string;
  /** On `assistant` and `api_retry` events: the kind of API error. */
  error?: string;
  attempt?: number;
  apiKeySource?: string;
  /** On the `init` event. */
  tools?: string[];
  /** On a `permission_denied` event. */
  tool_name?: string;
  message?: Message;
  event?: { type: string; message?: Message; usage?: Usage; delta?: { stop_reason?: string } };
  parent_tool_use_id?: string | null;
  rate_limit_info?: RateLimit;
  is_error?: boolean;
  startup_failure_reason?: string;
  api_error_status?: number | null;
  result?: string;
  structured_output?: unknown;
  total_cost_usd?: number;
  modelUsage?: Record<string, ModelUsage>;
  permission_denials?: { tool_name: string; tool_use_id: string }[];
}

/** The arguments with which Claude Code reads and writes these events. */
export const HEADLESS = ["-p", "--verbose", "--output-format", "stream-json", "--input-format", "stream-json"];

const MAX_LINE_CHARS = 32 * 1024 * 1024;

/** Turns chunks of output into events. A line that is not JSON, or too long to hold, is dropped. */
export function eventReader(onEvent: (event: StreamEvent) => void): (chunk: string) => void {
  let pending = "";
  return (chunk) => {
    const [continued = "", ...rest] = chunk.split("\n");
    if (pending.length < MAX_LINE_CHARS) pending += continued;
    for (const next of rest) {
      const event = parse(pending);
      pending = next;
      if (event) onEvent(event);
    }
  };
}

function parse(line: string): StreamEvent | undefined {
  try {
    return line.startsWith("{") ? (JSON.parse(line) as StreamEvent) : undefined;
  } catch {
    return undefined;
  }
}

export function blocksOf({ message }: StreamEvent): Block[] {
  return Array.isArray(message?.content) ? message.content : [];
}
