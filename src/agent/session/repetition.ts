import { blocksOf, type StreamEvent } from "../../adapters/claude/stream.ts";
import { digest } from "../../lib/text/text.ts";

/** Failures of calls that were made before, with no new call between them. */
const WARN_AFTER = 3;
const STOP_AFTER = 8;

export interface RepetitionWatch {
  record: (event: StreamEvent) => void;
  /** What to tell an agent that has begun to go in circles. */
  advice: () => string | undefined;
  /** Why the session must end, once it has gone on in spite of that. */
  reasonToStop: () => string | undefined;
}

/**
 * Notices an agent that only repeats calls that fail. Any call that is new to the session is progress, so a test may
 * fail again and again with edits in between. Output is not compared, since it often holds a time.
 */
export function watchRepetition(): RepetitionWatch {
  const made = new Set<string>();
  /** By the id of each running call that is a repeat: its tool. */
  const repeats = new Map<string, string>();
  let failures = 0;
  let lastTool = "";
  return {
    record(event) {
      for (const { type, id = "", name = "", input, tool_use_id: answered = "", is_error: failed } of blocksOf(event)) {
        if (type === "tool_use") {
          const call = digest(name, JSON.stringify({ ...(input as object), description: undefined }));
          if (made.has(call)) repeats.set(id, name);
          else failures = 0;
          made.add(call);
        }
        const tool = repeats.get(answered);
        repeats.delete(answered);
        if (tool === undefined || !failed) continue;
        failures++;
        lastTool = tool;
      }
    },
    advice: () =>
      failures >= WARN_AFTER
        ? "You are repeating calls that fail, and nothing has changed in between. Try something else; if you are waiting for something, wait within one command. If you go on like this, the session is ended."
        : undefined,
    reasonToStop: () =>
      failures >= STOP_AFTER
        ? `the agent made no progress: it kept repeating a ${lastTool} call that failed`
        : undefined,
  };
}
