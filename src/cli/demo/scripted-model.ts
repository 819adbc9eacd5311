import { randomUUID } from "node:crypto";
import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { PLAN_TOOL, REPORT_TOOL, SCHEMA_TOOL } from "../../adapters/claude/answer-tools.ts";
import { serveLoopback, type LoopbackServer } from "../../lib/net/loopback.ts";

/** One request from Claude Code, as a script sees it. */
interface ModelRequest {
  session: string;
  /** From the prompt's opening lines; empty for a subagent. */
  phase: string;
  task: string;
  prompt: string;
  /** What was added since the model last spoke: tool results and hook feedback. */
  heard: string;
  /** The request body as sent. */
  body: string;
  reply?: Reply;
}

export type Reply = { headers?: Record<string, string>; inputTokens?: number; outputTokens?: number } & (
  | { text: string }
  | { tool: string; input: unknown }
  | { calls: { tool: string; input: unknown }[] }
  | { status: number; type: string; message?: string }
);

export type Turn = Reply | ((request: ModelRequest) => Reply | Promise<Reply>);

/** Called once for each session, with its first request; gives the turns to play. */
export type Script = (first: ModelRequest) => Turn[];

export interface ScriptedModel extends LoopbackServer {
  requests: ModelRequest[];
}

export const say = (text: string): Reply => ({ text });
export const call = (tool: string, input: unknown): Reply => ({ tool, input });
export const bash = (command: string): Reply => call("Bash", { command });
/** A phase's answer. It goes to the tool that the session has for that. */
export const answer = (input: unknown): Reply => call(SCHEMA_TOOL, input);
export const report = (input: unknown): Reply => call(REPORT_TOOL, input);

/**
 * Stands in for the Messages API on loopback, so that the real Claude Code runs with no account.
 * A session that has used up its turns says "Done."; an error reply repeats for every retry.
 */
export async function startModel(script: Script, turnDelayMs = 0): Promise<ScriptedModel> {
  const requests: ModelRequest[] = [];
  const phases = new Map<string, CurrentPhase>();
  const remaining = new Map<string, Turn[]>();
  const server = await serveLoopback(async (incoming, body, response) => {
    if (incoming.method !== "POST" || incoming.url?.split("?")[0] !== "/v1/messages") {
      response.writeHead(404).end();
      return;
    }
    const {
      model,
      messages,
      tools = [],
    } = JSON.parse(body) as { model: string; messages: Message[]; tools?: { name: string }[] };
    const { "x-claude-code-session-id": session, "x-claude-code-agent-id": agent } = incoming.headers;
    const request = parseRequest([session, agent].filter(Boolean).join("/"), messages, body, phases);
    requests.push(request);
    const turns = remaining.get(request.session) ?? [...script(request)];
    remaining.set(request.session, turns);
    const turn = turns.shift() ?? say("Done.");
    const scripted = typeof turn === "function" ? await turn(request) : turn;
    const goesToPlanTool =
      "tool" in scripted && scripted.tool === SCHEMA_TOOL && tools.some(({ name }) => name === PLAN_TOOL);
    const reply = goesToPlanTool ? { ...scripted, tool: PLAN_TOOL } : scripted;
    request.reply = reply;
    if (turnDelayMs > 0) await sleep(turnDelayMs);
    if ("status" in reply) {
      turns.unshift(turn);
      const error = { type: reply.type, message: reply.message ?? reply.type };
      response.writeHead(reply.status, { "content-type": "application/json", ...reply.headers });
      response.end(JSON.stringify({ type: "error", error }));
    } else streamReply(response, model, reply, reply.inputTokens ?? Math.ceil(body.length / 4));
  });
  return { ...server, requests };
}

interface Message {
  role: string;
  content: Content;
}
type Content = string | { text?: string; content?: Content }[];

function texts(content: Content = []): string[] {
  return typeof content === "string" ? [content] : content.flatMap((block) => block.text ?? texts(block.content));
}

function textsWithoutToolResults(content: Content): string[] {
  return typeof content === "string" ? [content] : content.flatMap((block) => block.text ?? []);
}

/** The phase that a conversation is in. */
interface CurrentPhase {
  /** Counts from 1. */
  number: number;
  prompt: string;
  /** How many messages its first request had. */
  startsAt: number;
}

function parseRequest(id: string, messages: Message[], body: string, phases: Map<string, CurrentPhase>): ModelRequest {
  const since = messages.slice(messages.findLastIndex((message) => message.role === "assistant") + 1);
  const fromUser = since.flatMap(({ role, content }) => (role === "user" ? textsWithoutToolResults(content) : []));
  const given = fromUser.findLast((text) => text.startsWith("Loop phase: "));
  let current = phases.get(id);
  const isRetry = current?.prompt === given && current?.startsAt === messages.length;
  if (!current || (given !== undefined && !isRetry)) {
    const prompt = given ?? texts(messages[0]?.content).at(-1) ?? "";
    current = { number: (current?.number ?? 0) + 1, prompt, startsAt: messages.length };
    phases.set(id, current);
  }
  const { number, prompt } = current;
  // For each phase that continues a conversation, the script is asked anew.
  const session = number > 1 ? `${id}#${number}` : id;
  const [, phase = "", task = ""] = /^Loop phase: (\w+)(?:\nTask: (.*))?/.exec(prompt) ?? [];
  return { session, phase, task, prompt, body, heard: since.flatMap(({ content }) => texts(content)).join("\n") };
}

function streamReply(
  response: ServerResponse,
  model: string,
  reply: Exclude<Reply, { status: number }>,
  inputTokens: number,
): void {
  const id = randomUUID().replaceAll("-", "");
  const send = (type: string, data: object): void => {
    response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...data })}\n\n`);
  };
  const calls = "calls" in reply ? reply.calls : "tool" in reply ? [reply] : [];
  const blocks =
    "text" in reply
      ? [{ block: { type: "text", text: "" }, delta: { type: "text_delta", text: reply.text } }]
      : calls.map(({ tool, input }, at) => ({
          block: { type: "tool_use", id: `toolu_${id}${at}`, name: tool, input: {} },
          delta: { type: "input_json_delta", partial_json: JSON.stringify(input) },
        }));
  const usage = { input_tokens: inputTokens, output_tokens: 1 };
  response.writeHead(200, { "content-type": "text/event-stream", ...reply.headers });
  send("message_start", {
    message: { id: `msg_${id}`, type: "message", role: "assistant", model, content: [], usage },
  });
  for (const [index, { block, delta }] of blocks.entries()) {
    send("content_block_start", { index, content_block: block });
    send("content_block_delta", { index, delta });
    send("content_block_stop", { index });
  }
  send("message_delta", {
    delta: { stop_reason: calls.length > 0 ? "tool_use" : "end_turn" },
    usage: {
      output_tokens:
        reply.outputTokens ?? Math.ceil(blocks.map(({ delta }) => JSON.stringify(delta)).join("").length / 4),
    },
  });
  send("message_stop", {});
  response.end();
}
