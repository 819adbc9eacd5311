import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { parseEvent, toClaudeCode } from "../../adapters/claude/hook-protocol.ts";
import { hookifyFiles } from "../rules/hookify-files.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";

const SILENCE_MS = 1000;
const MAX_EVENT_CHARS = 32 * 1024 * 1024;

/** The transport for a person's session: one event on stdin, one answer on stdout. It never fails. */
export async function answerStdin(): Promise<void> {
  try {
    const event = process.env.LOOP_SESSION ? undefined : await readEvent();
    const root = event && findProjectRoot(process.env.CLAUDE_PROJECT_DIR ?? event.cwd ?? process.cwd());
    if (!root || !couldMatter(event, root)) return;
    const answer = toClaudeCode(
      event,
      await (await import("./interactive-session.ts")).decideInteractively(event, root),
    );
    if (Object.keys(answer).length > 0) process.stdout.write(`${JSON.stringify(answer)}\n`);
  } catch (error) {
    process.stderr.write(`loop hook: ${(error as Error).message}\n`);
  }
}

/** Stops at the first whole event, or after a silence: stdin may never be closed. */
export function readEvent(): Promise<HookEvent | undefined> {
  return new Promise((resolve) => {
    let text = "";
    const finish = (event?: HookEvent): void => {
      clearTimeout(timer);
      process.stdin.destroy();
      resolve(event);
    };
    const giveUp = (): void => {
      finish();
    };
    const timer = setTimeout(giveUp, SILENCE_MS);
    process.stdin.setEncoding("utf8").on("error", giveUp).on("end", giveUp);
    process.stdin.on("data", (chunk: string) => {
      timer.refresh();
      text += chunk;
      const event = chunk.trimEnd().endsWith("}") ? parseEvent(text) : undefined;
      if (event ?? text.length > MAX_EVENT_CHARS) finish(event);
    });
  });
}

function findProjectRoot(folder: string): string | undefined {
  if (existsSync(join(folder, CONFIG_FILE))) return folder;
  return dirname(folder) === folder ? undefined : findProjectRoot(dirname(folder));
}

/** Most events concern neither the log nor a rule. The config's text shows that, so it need not be loaded. */
function couldMatter(
  { hook_event_name: name, tool_name: tool = "", tool_input: input, cwd }: HookEvent,
  root: string,
): boolean {
  if (name === "SessionStart" || hookifyFiles(root).length > 0) return true;
  const target = `${cwd?.slice(root.length)} ${input?.command ?? input?.file_path}`;
  if (name === "PreToolUse" && /^(Bash|Write|.*Edit)$/.test(tool) && /human-intervention|\bdocs\b/.test(target))
    return true;
  const config = readFileSync(join(root, CONFIG_FILE), "utf8").replace(/^import .* from ["']loop-harness["'];?$/gm, "");
  return /\b(hooks|interactiveGates|import|require|from\s*["'])/.test(config.replace(/^\s*\/\/.*$/gm, ""));
}
