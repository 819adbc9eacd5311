import { randomBytes } from "node:crypto";
import * as z from "zod";
import { serveLoopback, type LoopbackServer } from "../../lib/net/loopback.ts";

/** A tool through which the agent answers the harness. */
export interface OwnTool {
  name: string;
  description: string;
  inputSchema: object;
  /** Claude Code does not check the input against the schema. */
  call: (input: unknown) => Promise<ToolResult>;
}

export interface ToolResult {
  text: string;
  isError?: true;
  /** The input is the session's answer, and the session ends without another request to the model. */
  isAnswer?: true;
}

export interface ToolServer extends LoopbackServer {
  /** The first input that a tool has taken for the session's answer. */
  answer: () => unknown;
}

const requestShape = z.object({
  id: z.union([z.string(), z.number()]).optional(),
  method: z.string(),
  params: z.object({ protocolVersion: z.string(), name: z.string(), arguments: z.unknown() }).partial().default({}),
});

const METHOD_NOT_FOUND = { code: -32601, message: "Method not found" };

/** Serves one session's tools by MCP over HTTP, at a secret address on loopback. */
export async function serveTools(tools: OwnTool[]): Promise<ToolServer> {
  const path = `/${randomBytes(24).toString("hex")}`;
  let answer: unknown;

  const resultOf = async ({ method, params }: z.output<typeof requestShape>): Promise<object | undefined> => {
    if (method === "initialize")
      return {
        protocolVersion: params.protocolVersion,
        capabilities: { tools: {} },
        serverInfo: { name: "loop", version: "1" },
      };
    if (method === "ping") return {};
    if (method === "tools/list")
      return { tools: tools.map(({ name, description, inputSchema }) => ({ name, description, inputSchema })) };
    const tool = method === "tools/call" ? tools.find(({ name }) => name === params.name) : undefined;
    if (!tool) return undefined;
    const { text, isError, isAnswer } = await tool.call(params.arguments);
    if (isAnswer) answer ??= params.arguments;
    return { content: [{ type: "text", text }], isError, _meta: isAnswer && { "claude/endTurn": true } };
  };

  const server = await serveLoopback(async (incoming, body, response) => {
    if (incoming.url !== path || incoming.method !== "POST") {
      response.writeHead(405).end();
      return;
    }
    const request = requestShape.parse(JSON.parse(body));
    if (request.id === undefined) {
      response.writeHead(202).end();
      return;
    }
    const result = await resultOf(request);
    response.writeHead(200, { "content-type": "application/json" });
    response.end(
      JSON.stringify({ jsonrpc: "2.0", id: request.id, ...(result ? { result } : { error: METHOD_NOT_FOUND }) }),
    );
  });
  return { url: server.url + path, close: server.close, answer: () => answer };
}

/** A tool's input schema. Claude Code refuses the `$schema` that zod writes. */
export function jsonSchemaOf(shape: z.ZodType): object {
  return { ...z.toJSONSchema(shape, { io: "input" }), $schema: undefined };
}
