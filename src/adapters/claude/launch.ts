import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../../model/config/schema.ts";
import { trackedFilesAndUntrackedRoots } from "../git/worktree.ts";
import type { Environment } from "../../lib/process/environment.ts";
import { configuredArguments, sessionArguments, toolsForPhase, type SessionSetup } from "./arguments.ts";
import { inheritedSettings } from "./inherited-settings.ts";
import { mergeSettings, restrictions, withSandbox, type SettingsObject } from "./session-settings.ts";
import { missingInstructions } from "./instructions.ts";
import { chooseServers, coversTool, listMcpTools, namesServer } from "./mcp.ts";
import { OWN_SERVER, PLAN_TOOL } from "./answer-tools.ts";
import type { Launch } from "./process.ts";
import { copyMissing, hasSkills, skillSettings } from "./skills.ts";
import { settingsFolders, readUserSettings, type SettingsFolders, type UserSettings } from "./user-settings.ts";

interface LaunchRequest extends Omit<SessionSetup, "settingsFile" | "skills" | "hasOwnTools"> {
  command: string;
  /** The user's checkout. */
  root: string;
  /** The clone. */
  cwd: string;
  /** A private folder outside the clone, which is first on the session's `PATH` and is removed after it. */
  folder: string;
  /** Loop's own settings, which win over the user's. */
  settings: object;
  /** Where loop's own tools are served. */
  toolsUrl?: string;
  env: Environment;
  signal: AbortSignal;
  warn: (message: string) => void;
}

type MinimalField = "command" | "root" | "cwd" | "folder" | "env" | "signal" | "phase" | "retry";

/**
 * How to start a session in a clone so that the user's own instructions and settings hold there. Nothing is placed
 * in the clone, where a gate or a commit could pick it up: it all goes to `folder`, and is named by flags.
 */
export async function prepareLaunch(config: Config, request: LaunchRequest): Promise<Launch> {
  const { command, root, cwd, folder, phase, toolsOf, toolsUrl } = request;
  const folders = settingsFolders(root, cwd, request.env);
  const user = withSandbox(readUserSettings(folders, request.env), config.sandbox);
  const subfolders = await claudeFolders(root);
  const rules = restrictions(user, folders);
  const { settings: inherited, warnings } = await inheritedSettings(config, { user, folders }, request);
  warnings.forEach(request.warn);

  const added = join(folder, "user");
  const instructions = missingInstructions(folders, subfolders, user);
  if (instructions) {
    mkdirSync(added);
    writeFileSync(join(added, "CLAUDE.md"), instructions);
  }
  const skills = toolsOf === "build" && hasSkills(folders, subfolders);
  const tools = toolsForPhase(config, toolsOf, skills);
  if (tools.includes("Skill"))
    for (const kind of ["skills", "commands"] as const) copyMissing(kind, folders, subfolders, added);
  if (tools.includes("Agent") || tools.includes("Task")) copyMissing("agents", folders, subfolders, added);
  const env = instructions ? { ...request.env, CLAUDE_CODE_ADDITIONAL_DIRECTORIES_CLAUDE_MD: "1" } : request.env;

  const mcp = toolsOf === "build" ? await offerMcp(config, request, { user, folders, inherited }) : NO_SERVERS;
  const ownSkillsOnly = skills && !config.agent.tools.build ? skillSettings([...rules.deny, ...rules.ask]) : {};
  const usable = toolsForPhase(config, phase, skills);
  const withheld =
    phase === toolsOf ? {} : withholding([...tools.filter((tool) => !usable.includes(tool)), ...mcp.tools]);
  const ownServer = toolsUrl === undefined ? {} : admitOwnServer(user, toolsUrl);
  const settingsFile = join(folder, "settings.json");
  writeFileSync(
    settingsFile,
    JSON.stringify(mergeSettings(inherited, mcp.settings, ownSkillsOnly, ownServer, withheld, { ...request.settings })),
  );
  const args = [
    ...(existsSync(added) ? ["--add-dir", added] : []),
    ...mcp.args,
    ...(toolsUrl === undefined ? [] : ["--mcp-config", writeOwnServer(folder, toolsUrl)]),
    ...sessionArguments(config, { ...request, settingsFile, skills, hasOwnTools: toolsUrl !== undefined }),
  ];
  return { command, args, cwd, env };
}

/**
 * Settings under which these tools are denied, with or without hooks. A `deny` rule would take them off the tool list,
 * and so spoil the cache. An `ask` rule wins over the user's `allow` rules, and the mode `dontAsk` answers it with no.
 */
function withholding(tools: string[]): SettingsObject {
  return { permissions: { ask: tools }, sandbox: { autoAllowBashIfSandboxed: false } };
}

/** Adds loop's server to the user's `allowedMcpServers`. Once that lists an address, a name admits no HTTP server. */
function admitOwnServer({ global, project }: UserSettings, url: string): SettingsObject {
  const lists = [global, ...project].flatMap(({ allowedMcpServers }) => (allowedMcpServers ? [allowedMcpServers] : []));
  if (lists.length === 0) return {};
  const listsAddresses = lists.flat().some((entry) => "serverUrl" in entry);
  return { allowedMcpServers: [listsAddresses ? { serverUrl: url } : { serverName: OWN_SERVER }] };
}

function writeOwnServer(folder: string, url: string): string {
  const file = join(folder, "own-tools.json");
  writeFileSync(file, JSON.stringify({ mcpServers: { [OWN_SERVER]: { type: "http", url, alwaysLoad: true } } }));
  return file;
}

/** How to make the smallest request with the login and model of a session: no tools, no hooks, no instructions. */
export async function minimalLaunch(config: Config, request: Pick<LaunchRequest, MinimalField>): Promise<Launch> {
  const { command, root, cwd, folder, env } = request;
  const folders = settingsFolders(root, cwd, env);
  const user = readUserSettings(folders, env);
  const { settings: inherited } = await inheritedSettings(config, { user, folders }, request);
  const settingsFile = join(folder, "settings.json");
  writeFileSync(settingsFile, JSON.stringify({ ...inherited, disableAllHooks: true }));
  const args = [
    ...["--settings", settingsFile, "--strict-mcp-config", "--no-session-persistence", "--max-turns", "1"],
    ...["--tools", "", "--system-prompt", "Answer in one word.", ...configuredArguments(config, request)],
  ];
  return { command, args, cwd, env: { ...env, CLAUDE_CODE_DISABLE_CLAUDE_MDS: "1" } };
}

/** The root, and the checkout's other folders that hold files for Claude Code. Ignored folders are not entered. */
async function claudeFolders(root: string): Promise<string[]> {
  const paths = await trackedFilesAndUntrackedRoots(root);
  const parents = paths.flatMap(
    (path) => /^(?!\.claude\/)(.*?)\/(\.claude\/|CLAUDE(\.local)?\.md$)/.exec(path)?.[1] ?? [],
  );
  return [...new Set(["", ...parents.sort()])];
}

interface McpOffer {
  args: string[];
  settings: SettingsObject;
  /** Rules that cover the tools on offer, where those need a rule. */
  tools: string[];
}

const NO_SERVERS: McpOffer = { args: ["--strict-mcp-config"], settings: {}, tools: [] };

/** The build is offered the MCP tools that the user has allowed, and no others: nobody could approve a call. */
async function offerMcp(
  { agent }: Config,
  { command, cwd, folder, env, signal }: LaunchRequest,
  { user, folders, inherited }: { user: UserSettings; folders: SettingsFolders; inherited: SettingsObject },
): Promise<McpOffer> {
  // Claude Code ignores the allow rules of a folder that nobody has trusted. The sandbox's domains are `WebFetch` rules.
  const allow = [user.global, ...user.project]
    .flatMap(({ permissions }) => permissions?.allow ?? [])
    .filter((rule) => /^(mcp__|WebFetch\()/.test(rule));
  const configured = [...(agent.tools.build ?? []), ...agent.args].join(" ");
  const allowed = [...allow, ...(configured.match(/\bmcp__[\w*-]+/g) ?? [])].filter((rule) => rule.startsWith("mcp__"));
  const needsNoRule = /--dangerously-skip-permissions|--permission-mode[ =](bypassPermissions|auto)/.test(configured);
  if (allowed.length === 0 && !needsNoRule) return { ...NO_SERVERS, settings: { permissions: { allow } } };

  const choice = chooseServers(
    user,
    folders,
    (server) => needsNoRule || allowed.some((rule) => namesServer(rule, server)),
  );
  const serversFile = join(folder, "mcp.json");
  const listingFile = join(folder, "listing.json");
  writeFileSync(serversFile, JSON.stringify({ mcpServers: choice.added }));
  const args = Object.keys(choice.added).length > 0 ? ["--mcp-config", serversFile] : [];
  if (needsNoRule) return { args, settings: choice.settings, tools: [] };

  writeFileSync(listingFile, JSON.stringify(mergeSettings(inherited, choice.settings, { disableAllHooks: true })));
  const offered = await listMcpTools(command, [...args, "--settings", listingFile, ...agent.args], {
    cwd,
    env,
    signal,
  });
  const deny = offered.filter((tool) => !allowed.some((rule) => coversTool(rule, tool)));
  return {
    args,
    settings: { ...choice.settings, permissions: { allow, deny } },
    tools: [...offered, ...allowed.filter((rule) => !coversTool(rule, PLAN_TOOL))],
  };
}
