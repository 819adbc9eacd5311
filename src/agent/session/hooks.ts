import { rmSync } from "node:fs";
import { join } from "node:path";
import pLimit from "p-limit";
import { combineDecisions, parseEvent, toClaudeCode, type HookDecision } from "../../adapters/claude/hook-protocol.ts";
import { isAnswerTool } from "../../adapters/claude/answer-tools.ts";
import { readPermissions, type Permissions } from "../../adapters/claude/permission-rules.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { guardTool } from "../guards/guard.ts";
import { decidePermission } from "../guards/permission.ts";
import { afterTool, summarizeToolCall } from "../hooks/after-tool.ts";
import { handleHook, type HookScope } from "../hooks/handler.ts";
import { openListener, type Listener } from "../hooks/http-transport.ts";
import { pathPolicy } from "../../verify/integrity/protected-paths.ts";
import { userRules } from "../rules/rules.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { clip, oneLine, paragraphs } from "../../lib/text/text.ts";
import { ESCALATION_FILE, type SessionRequest } from "./request.ts";
import { sayOnce, type SessionContext } from "./context.ts";

export interface SessionHooks extends Listener {
  /** The kinds of event that have arrived. */
  receivedEvents: Set<string>;
  /** The tool calls that the handler refused. */
  refusedCalls: Set<unknown>;
  transcript: () => string | undefined;
  /** Set when a rule refused the prompt itself. */
  promptRefusal: () => string | undefined;
}

/** Opens the listener that answers one session's hooks, and journals what passes through it. */
export async function openSessionHooks(run: SessionContext, request: SessionRequest): Promise<SessionHooks> {
  const { project } = run;
  const { dir } = request;
  const scope = { project, dir, policy: pathPolicy(project, request.log, request.allow) };
  const rules = userRules(project, true);
  const receivedEvents = new Set<string>();
  const refusedCalls = new Set<unknown>();
  let stopRefusals = 0;
  let transcript: string | undefined;
  let promptRefusal: string | undefined;
  let permissions: Promise<Permissions> | undefined;
  const askClaude = async (): Promise<Permissions> =>
    readPermissions(project.config, {
      command: await run.claude(),
      root: project.root,
      cwd: dir,
      signal: run.signal,
    });
  const hookScope: HookScope = {
    config: project.config,
    unattended: true,
    guard(event) {
      if (event.tool_name === "Bash") request.gates?.beforeCommand();
      const refusal = request.refuseTool?.(event.tool_name ?? "") ?? guardTool(event, scope);
      // A refused call counts as a failure, and no later hook fires for it.
      return Promise.resolve(refusal && paragraphs(refusal, request.adviceAfterFailure?.()));
    },
    async permission(event) {
      if (request.phase !== "build" || request.refuseTool?.(event.tool_name ?? "") !== undefined) return undefined;
      return decidePermission(event, scope, () => (permissions ??= askClaude()));
    },
    reminder: ({ hook_event_name: hook }) =>
      Promise.resolve(paragraphs(request.reminder, hook === "SessionStart" && request.howToEnd)),
    gates: async (which, lastMessage) => request.gates?.check(which, run.signal, lastMessage),
    async afterTool(event) {
      const { tool_name: tool, tool_input: input } = event;
      if (tool === "Bash") request.gates?.afterCommand();
      const file = event.hook_event_name === "PostToolUse" ? input?.file_path : undefined;
      if (file && tool === "Read") request.onRead?.(file);
      if (file && /^(Write|Edit|MultiEdit)$/.test(tool ?? "")) request.gates?.wrote(file);
      // A `TaskCompleted` hook can only refuse, so the notice of a pass goes with the tool's result.
      const context = tool === "TaskUpdate" ? request.gates?.takePassNotice() : undefined;
      const advice = event.hook_event_name === "PostToolUseFailure" ? request.adviceAfterFailure?.() : undefined;
      return combineDecisions([await afterTool(run, dir, event), { context }, { context: advice }]);
    },
    async rules(event) {
      const isStopEvent = /Stop$|Idle$/.test(event.hook_event_name);
      // A read-only session cannot fix anything, and no rule may keep a session going for ever.
      const mustLetStop = isStopEvent && (!request.gates || stopRefusals >= project.config.limits.gateRounds);
      if (mustLetStop || isAnswerTool(event.tool_name)) return {};
      const decision = await rules.decide(event);
      if (isStopEvent && decision.deny !== undefined) stopRefusals++;
      return decision;
    },
  };

  const record = async (event: HookEvent, { deny, warning }: HookDecision): Promise<void> => {
    const hook = event.hook_event_name;
    const call = event.tool_name === undefined ? undefined : await summarizeToolCall(event, dir);
    if (warning) sayOnce(run, "warning", oneLine(await redact(warning)));
    if (hook === "PreToolUse" && call && !isAnswerTool(call.tool)) run.emit({ type: "tool.started", ...call });
    if (deny === undefined) return;
    refusedCalls.add(event.tool_use_id);
    if (hook === "UserPromptSubmit") promptRefusal = deny;
    run.emit({ type: "hook.refused", hook, reason: clip(oneLine(await redact(deny.split("\n\n")[0] ?? "")), 300) });
  };

  const escalationFile = join(dir, ESCALATION_FILE);
  rmSync(escalationFile, { force: true });
  const oneAtATime = pLimit(1);
  const readEscalation = (): Promise<void> =>
    oneAtATime(async () => {
      const json = readIfExists(escalationFile);
      if (!json) return;
      await request.onEscalate?.(json.toString());
      rmSync(escalationFile, { force: true });
    });

  const listener = await openListener({
    async "/hook"(body) {
      const event = parseEvent(body);
      if (!event) return {};
      await readEscalation();
      receivedEvents.add(event.hook_event_name);
      transcript ??= event.transcript_path;
      const decision = await handleHook(event, hookScope).catch((error: unknown): HookDecision => {
        if (run.signal.aborted) return {};
        sayOnce(run, "warning", `The ${event.hook_event_name} hook failed: ${oneLine(messageOf(error))}`);
        return event.hook_event_name === "PreToolUse"
          ? { deny: "The harness could not judge this call. Try a simpler form." }
          : {};
      });
      await record(event, decision);
      return toClaudeCode(event, decision);
    },
    "/redact": async (body) => ({ text: await redact(body) }),
  });
  return {
    ...listener,
    receivedEvents,
    refusedCalls,
    transcript: () => transcript,
    promptRefusal: () => promptRefusal,
    async close() {
      await listener.close();
      await rules.close();
      await readEscalation();
    },
  };
}
