import { REPORT_TOOL } from "../../adapters/claude/answer-tools.ts";
import { blocksOf, type StreamEvent } from "../../adapters/claude/stream.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { clip } from "../../lib/text/text.ts";
import { sayOnce, type SessionContext } from "./context.ts";
import type { SessionRequest } from "./request.ts";
import type { SessionHooks } from "./hooks.ts";

export const HOOKS_NOT_RUNNING =
  "HOOKS ARE NOT RUNNING in this session: nothing guards the agent's commands or sends it red gates. " +
  "The check phase still decides what lands. Look for allowedHttpHookUrls, allowManagedHooksOnly or --bare, and run `loop doctor`.";

/** Journals what only the output stream shows, such as who pays and what the agent says. */
export function journalStream(
  run: SessionContext,
  { onMessage, onReport, refuseTool }: SessionRequest,
  hooks: SessionHooks,
): { record: (event: StreamEvent) => void; done: () => Promise<void> } {
  let pendingWrites = Promise.resolve();
  const inOrder = (write: () => Promise<void> | undefined): void => {
    pendingWrites = pendingWrites.then(write);
    pendingWrites.catch(() => undefined);
  };
  /** The texts of the reply that is coming in. */
  let texts: string[] = [];
  const payer: Payer = { extraUsage: false };
  const announcePayer = (): void =>
    sayOnce(
      run,
      payer.extraUsage ? "warning" : "info",
      describePayer(payer, { ...process.env, ...run.project.config.env }),
    );
  return {
    done: () => pendingWrites,
    record(event) {
      if (event.subtype === "init") payer.apiKeySource = event.apiKeySource;
      if (event.rate_limit_info) payer.extraUsage = event.rate_limit_info.isUsingOverage === true;
      // Only an answer shows whether extra usage is paying.
      if (payer.extraUsage || event.type === "user" || event.type === "result") announcePayer();
      if (event.subtype === "api_retry")
        sayOnce(run, "warning", `The API failed (${event.error}); Claude Code is retrying.`);
      // The prompt's hook comes before the first request, so by now it proves that hooks are alive.
      if (event.type === "assistant" && !event.error && !hooks.receivedEvents.has("UserPromptSubmit"))
        sayOnce(run, "warning", HOOKS_NOT_RUNNING);
      const denied = (event.permission_denials ?? []).filter(
        ({ tool_use_id: id, tool_name: tool }) => !hooks.refusedCalls.has(id) && refuseTool?.(tool) === undefined,
      );
      if (denied.length > 0) {
        const tools = [...new Set(denied.map(({ tool_name: tool }) => tool))].join(", ");
        sayOnce(
          run,
          "warning",
          `Permission was denied for ${tools}. If the task needs it, see \`agent.tools\` and \`agent.args\`.`,
        );
      }
      for (const { text, name, input } of event.type === "assistant" && !event.error ? blocksOf(event) : []) {
        if (name === REPORT_TOOL) inOrder(() => onReport?.(input));
        if (!text?.trim()) continue;
        if (!event.parent_tool_use_id) texts.push(text);
        inOrder(async () => {
          run.emit({ type: "agent.said", text: clip(await redact(text.slice(0, 20_000)), 1000) });
        });
      }
      const stopReason = event.parent_tool_use_id ? undefined : event.event?.delta?.stop_reason;
      if (stopReason && texts.length > 0) {
        const message = texts.join("\n");
        texts = [];
        inOrder(() => onMessage?.(message, stopReason === "end_turn"));
      }
    },
  };
}

interface Payer {
  apiKeySource?: string;
  extraUsage: boolean;
}

function describePayer({ apiKeySource = "none", extraUsage }: Payer, env: NodeJS.ProcessEnv): string {
  if (env.LOOP_REHEARSAL)
    return "The model is scripted, so nothing is paid; costs shown are what the API would charge.";
  if (extraUsage) return "Your subscription is used up, so these requests are paid extra usage: real money.";
  const provider = ["BEDROCK", "VERTEX", "FOUNDRY"].find((name) => env[`CLAUDE_CODE_USE_${name}`]);
  if (provider) return `Your cloud account is paying (CLAUDE_CODE_USE_${provider}).`;
  if (apiKeySource !== "none" && apiKeySource !== "oauth") return `An API key is paying (${apiKeySource}).`;
  if (env.ANTHROPIC_AUTH_TOKEN) return "The account behind ANTHROPIC_AUTH_TOKEN is paying.";
  return "No API key is set, so your Claude subscription is paying; costs shown are what the API would charge.";
}
