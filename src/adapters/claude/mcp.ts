import { existsSync } from "node:fs";
import { join } from "node:path";
import picomatch from "picomatch";
import type { Environment } from "../../lib/process/environment.ts";
import { supervise } from "../../lib/process/supervise.ts";
import { argumentInClone } from "./clone-paths.ts";
import { eventReader, HEADLESS } from "./stream.ts";
import { MCP_FILE, type SettingsFolders, type Servers, type UserSettings } from "./user-settings.ts";

interface ServerChoice {
  /** Servers that Claude Code would not find from the clone. */
  added: Servers;
  /** Settings that keep the other servers from starting. */
  settings: Record<string, unknown>;
}

/** `isWanted` says whether the agent may use any tool of a server. */
export function chooseServers(
  user: UserSettings,
  folders: SettingsFolders,
  isWanted: (server: string) => boolean,
): ServerChoice {
  const layers = [user.global, ...user.project];
  const approved = [...layers, user.record].flatMap(({ enabledMcpjsonServers = [] }) => enabledMcpjsonServers);
  const declined = [...layers, user.record].flatMap(({ disabledMcpjsonServers = [] }) => disabledMcpjsonServers);
  const approvesAll = layers.map((layer) => layer.enableAllProjectMcpServers).findLast((all) => all !== undefined);
  const isChosen = (name: string): boolean =>
    !declined.includes(name) && (approved.includes(name) || (approvesAll ?? approved.length === 0));
  const disabled = Object.keys(user.projectServers).filter((name) => !isChosen(name) || !isWanted(name));

  const uncommitted = existsSync(join(folders.dir, MCP_FILE)) ? [] : Object.entries(user.projectServers);
  const added = [
    ...uncommitted.filter(([name]) => !disabled.includes(name)),
    ...Object.entries(user.record.mcpServers ?? {}),
  ]
    .filter(([name]) => isWanted(name))
    .map(([name, server]) => [name, programInClone(server, folders)] as const);
  const deniedMcpServers = (user.record.disabledMcpServers ?? []).map((serverName) => ({ serverName }));
  return { added: Object.fromEntries(added), settings: { disabledMcpjsonServers: disabled, deniedMcpServers } };
}

/** A server or a hook that is started without a shell. */
export function programInClone<Program extends Servers[string]>(program: Program, folders: SettingsFolders): Program {
  const { command, args } = program;
  return {
    ...program,
    ...(command?.includes("/") && { command: argumentInClone(command, folders) }),
    ...(args && { args: args.map((word) => argumentInClone(word, folders)) }),
  };
}

export function namesServer(rule: string, server: string): boolean {
  return `${rule}__`.startsWith(`mcp__${normalised(server)}__`);
}

export function coversTool(rule: string, tool: string): boolean {
  return tool.startsWith(`${rule}__`) || picomatch.isMatch(tool, rule);
}

function normalised(name: string): string {
  return name.replace(/[^\w-]/g, "_");
}

interface Status {
  response?: { response?: { mcpServers?: { name: string; status: string; tools?: { name: string }[] }[] } };
}

const STATUS_REQUEST = '{"type":"control_request","request_id":"%s","request":{"subtype":"mcp_status"}}\\n';
const POLL = `n=0; while printf '${STATUS_REQUEST}' $((n += 1)); do sleep 0.2; done | "$@"`;
/** Claude Code gives a server 30 s to start. */
const LISTING_TIMEOUT_MS = 40_000;

/**
 * The MCP tools that a session with these arguments would be offered. Only the servers know, so Claude Code is
 * started without a prompt, which costs no tokens, and asked until none of them is pending.
 */
export async function listMcpTools(
  command: string,
  args: string[],
  options: { cwd: string; env: Environment; signal: AbortSignal },
): Promise<string[]> {
  const listed = new AbortController();
  let tools: string[] = [];
  const read = eventReader((event) => {
    if (event.type !== "control_response") return;
    const servers = (event as Status).response?.response?.mcpServers ?? [];
    tools = servers.flatMap(({ name: server, tools: serverTools = [] }) =>
      serverTools.map(({ name }) => `mcp__${normalised(server)}__${normalised(name)}`),
    );
    if (servers.every(({ status }) => status !== "pending")) listed.abort();
  });
  const timer = setTimeout(() => {
    listed.abort();
  }, LISTING_TIMEOUT_MS);
  try {
    await supervise("/bin/sh", ["-c", POLL, "sh", command, ...HEADLESS, ...args], {
      ...options,
      signal: AbortSignal.any([options.signal, listed.signal]),
      onOutput(text, stream) {
        if (stream === "stdout") read(text);
      },
    });
  } finally {
    clearTimeout(timer);
  }
  return tools;
}
