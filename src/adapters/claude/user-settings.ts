import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import * as z from "zod";
import { rememberCredentialsInSettings } from "../../lib/secrets/credentials.ts";
import { decode } from "../../lib/text/encoding.ts";
import type { Environment } from "../../lib/process/environment.ts";
import { codeOf, UserError } from "../../lib/text/errors.ts";
import { readIfExists } from "../../lib/files/files.ts";

/** The user's checkout, the clone that stands in for it, and their home folder. */
export interface SettingsFolders {
  root: string;
  dir: string;
  home: string;
}

const names = z.array(z.string());
const fields = z.record(z.string(), z.unknown());
const servers = z.record(z.string(), z.looseObject({ command: z.string().optional(), args: names.optional() }));
const handler = z.looseObject({ command: z.string().optional(), args: names.optional() });

/** The keys that loop reads, to give them their meaning in a clone. See other-settings.ts for the rest. */
const settingsSchema = z
  .looseObject({
    permissions: z.looseObject({ allow: names, ask: names, deny: names }).partial(),
    sandbox: z
      .looseObject({
        enabled: z.boolean(),
        failIfUnavailable: z.boolean(),
        filesystem: z.looseObject({ denyRead: names, denyWrite: names, allowRead: names, allowWrite: names }).partial(),
      })
      .partial(),
    env: z.record(z.string(), z.coerce.string()),
    hooks: z.record(z.string(), z.array(z.looseObject({ hooks: z.array(handler) }))),
    disableAllHooks: z.boolean(),
    apiKeyHelper: z.string(),
    language: z.string(),
    claudeMdExcludes: names,
    enabledPlugins: z.record(z.string(), z.union([z.boolean(), names])),
    skillOverrides: z.record(z.string(), z.enum(["on", "name-only", "user-invocable-only", "off"])),
    enableAllProjectMcpServers: z.boolean(),
    enabledMcpjsonServers: names,
    disabledMcpjsonServers: names,
    allowedMcpServers: z.array(fields),
    deniedMcpServers: z.array(fields),
  })
  .partial();

export const TRANSLATED_KEYS = [
  ...Object.keys(settingsSchema.shape),
  "permissions.allow",
  "permissions.ask",
  "permissions.deny",
];

/** What Claude Code keeps about one folder in `~/.claude.json`. */
const recordSchema = z
  .object({
    mcpServers: servers,
    disabledMcpServers: names,
    enabledMcpjsonServers: names,
    disabledMcpjsonServers: names,
    hasClaudeMdExternalIncludesApproved: z.boolean(),
  })
  .partial();

export type Settings = z.output<typeof settingsSchema>;
export type Servers = z.output<typeof servers>;

export interface UserSettings {
  /** `~/.claude/settings.json`, which Claude Code loads in a clone too. */
  global: Settings;
  /** The checkout's `.claude/settings.json` and `.claude/settings.local.json`, in that order. */
  project: Settings[];
  /** Those of `project` that the clone lacks. */
  personal: Settings[];
  record: z.output<typeof recordSchema>;
  /** The servers of `.mcp.json`: the clone's, or else the checkout's. */
  projectServers: Servers;
}

const SHARED = ".claude/settings.json";
const LOCAL = ".claude/settings.local.json";
export const MCP_FILE = ".mcp.json";

export function settingsFolders(root: string, dir: string, env: Environment): SettingsFolders {
  return { root, dir, home: env.HOME ?? homedir() };
}

/** Throws where a file that only loop can bring to the session is unreadable: its restrictions would be lost. */
export function readUserSettings({ root, dir, home }: SettingsFolders, env: Environment): UserSettings {
  const isShared = existsSync(join(dir, SHARED));
  const shared = (isShared ? readLeniently : readStrictly)(join(root, SHARED), settingsSchema);
  const checkouts = [...mainCheckoutOf(root), root];
  const local = checkouts.map((checkout) => readStrictly(join(checkout, LOCAL), settingsSchema));
  const state = readLeniently(
    join(env.CLAUDE_CONFIG_DIR ?? home, ".claude.json"),
    z.object({ projects: fields }).partial(),
  );
  const mcpSchema = z.object({ mcpServers: servers }).partial();
  const { mcpServers: projectServers = {} } = existsSync(join(dir, MCP_FILE))
    ? readLeniently(join(dir, MCP_FILE), mcpSchema)
    : readStrictly(join(root, MCP_FILE), mcpSchema);
  const found = {
    global: readLeniently(join(env.CLAUDE_CONFIG_DIR ?? join(home, ".claude"), "settings.json"), settingsSchema),
    project: [shared, ...local],
    personal: isShared ? local : [shared, ...local],
    record: recordSchema.safeParse(checkouts.map((checkout) => state.projects?.[checkout]).find(Boolean)).data ?? {},
    projectServers,
  };
  rememberCredentialsInSettings(found);
  return found;
}

/** Makes the tokens in the checkout's settings secrets, also for commands that start no session. */
export function rememberSettingsCredentials(root: string): void {
  for (const checkout of [...mainCheckoutOf(root), root])
    for (const name of [SHARED, LOCAL, MCP_FILE])
      rememberCredentialsInSettings(readLeniently(join(checkout, name), z.looseObject({})));
}

/** In a linked worktree, Claude Code also goes by the local settings of the main one. */
function mainCheckoutOf(root: string): string[] {
  const link = join(root, ".git");
  if (!statSync(link, { throwIfNoEntry: false })?.isFile()) return [];
  const main = /^gitdir: (.*)\/\.git\/worktrees\/[^/]+$/.exec(readFileSync(link, "utf8").trim())?.[1];
  return main === undefined ? [] : [resolve(root, main)];
}

function readStrictly<Shape extends z.ZodObject>(path: string, shape: Shape): z.output<Shape> {
  const remedy = "Correct or remove it: no session starts without what it says.";
  let value: unknown;
  try {
    value = JSON.parse(decode(readIfExists(path) ?? Buffer.alloc(0)).text.trim() || "{}");
  } catch (error) {
    // The parser's own message quotes the file, which may hold a token.
    const cause = error instanceof SyntaxError ? "is not valid JSON" : `cannot be read (${String(codeOf(error))})`;
    throw new UserError(`${path} ${cause}.`, remedy);
  }
  const parsed = shape.safeParse(value);
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map((issue) => [issue.path.join("."), issue.message].filter(Boolean).join(": "));
  throw new UserError(`${path} is not valid: ${faults.join("; ")}.`, remedy);
}

/** For files that Claude Code reads, and judges, itself. A key with a fault is skipped. */
function readLeniently<Shape extends z.ZodObject>(path: string, shape: Shape): z.output<Shape> {
  try {
    const keys = Object.entries(readStrictly(path, z.looseObject({})));
    return shape.parse(Object.fromEntries(keys.filter(([key, value]) => shape.safeParse({ [key]: value }).success)));
  } catch {
    return shape.parse({});
  }
}
