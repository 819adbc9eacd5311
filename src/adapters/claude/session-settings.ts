import { delimiter, join } from "node:path";
import type { Environment } from "../../lib/process/environment.ts";
import { commandInClone, globInClone, ruleInClone, sandboxPath } from "./clone-paths.ts";
import { programInClone } from "./mcp.ts";
import type { SettingsFolders, Settings, UserSettings } from "./user-settings.ts";

export type SettingsObject = Record<string, unknown>;

/** Variables that would switch hooks off, or aim the session at the checkout. */
const RESERVED =
  /^(LOOP_\w+|GIT_(DIR|WORK_TREE|INDEX_FILE)|CLAUDE_(PROJECT_DIR|CONFIG_DIR)|CLAUDE_CODE_(SIMPLE|SAFE_MODE|DISABLE_BACKGROUND_TASKS|ADDITIONAL_DIRECTORIES_CLAUDE_MD))$/;

/** Merges as Claude Code merges its settings files: lists add up, and otherwise the later value wins. */
export function mergeSettings(...layers: SettingsObject[]): SettingsObject {
  const merged = new Map<string, unknown>();
  for (const [key, value] of layers.flatMap((layer) => Object.entries(layer))) {
    const earlier = merged.get(key);
    if (Array.isArray(earlier) && Array.isArray(value)) merged.set(key, [...new Set<unknown>(earlier.concat(value))]);
    else if (isObject(earlier) && isObject(value)) merged.set(key, mergeSettings(earlier, value));
    else if (value !== undefined) merged.set(key, value);
  }
  return Object.fromEntries(merged);
}

function isObject(value: unknown): value is SettingsObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Each settings file with the folder that its paths count from. */
function settingsWithBaseFolders(user: UserSettings, { root, home }: SettingsFolders): [Settings, string][] {
  return [[user.global, join(home, ".claude")], ...user.project.map((layer): [Settings, string] => [layer, root])];
}

/** The deny and ask rules of all the user's settings, for the clone. */
export function restrictions(user: UserSettings, folders: SettingsFolders): { deny: string[]; ask: string[] } {
  const rules = (kind: "deny" | "ask"): string[] => [
    ...new Set(
      settingsWithBaseFolders(user, folders).flatMap(([{ permissions }, source]) =>
        (permissions?.[kind] ?? []).flatMap((rule) => ruleInClone(rule, source, folders)),
      ),
    ),
  ];
  const ask = rules("ask");
  // Nobody can be asked, so a tool that always asks is not offered. A sandboxed command does not ask.
  const neverUsable = ask.filter((rule) => !rule.includes("(") && !(rule === "Bash" && isSandboxed(user)));
  return { deny: [...rules("deny"), ...neverUsable], ask };
}

/** `sandbox: true` counts as the last of the user's own settings files, so none of the others can loosen it. */
export function withSandbox(user: UserSettings, wanted: boolean): UserSettings {
  const layer = { sandbox: { enabled: true, failIfUnavailable: true } };
  return wanted ? { ...user, project: [...user.project, layer], personal: [...user.personal, layer] } : user;
}

function isSandboxed({ global, project }: UserSettings): boolean {
  return [global, ...project].findLast(({ sandbox }) => sandbox?.enabled !== undefined)?.sandbox?.enabled ?? false;
}

/** What holds in every phase, beside the rules. Nothing in it gives the agent a tool or a permission. */
export function sharedSettings(
  user: UserSettings,
  folders: SettingsFolders,
  loopVariables: LoopVariables,
): SettingsObject {
  const excludes = [user.global, ...user.project].flatMap(({ claudeMdExcludes = [] }) => claudeMdExcludes);
  return mergeSettings(
    ...user.personal.map((layer) => ({
      env: layer.env && inheritedVariables(layer.env, loopVariables),
      hooks: user.project.some(({ disableAllHooks }) => disableAllHooks) ? undefined : hooks(layer, folders),
      apiKeyHelper: layer.apiKeyHelper && commandInClone(layer.apiKeyHelper, folders),
      language: layer.language,
      enabledPlugins: layer.enabledPlugins,
      skillOverrides: layer.skillOverrides,
      allowedMcpServers: layer.allowedMcpServers,
      deniedMcpServers: layer.deniedMcpServers,
    })),
    { claudeMdExcludes: excludes.flatMap((glob) => [glob, ...globInClone(glob, folders)]) },
    { sandbox: sandbox(user, folders) },
  );
}

interface LoopVariables {
  /** The config's `env`, which wins. */
  configured: Environment;
  /** The folder that must stay on `PATH`. */
  bin: string;
}

function inheritedVariables(env: Record<string, string>, { configured, bin }: LoopVariables): SettingsObject {
  const kept = Object.entries(env).filter(([name]) => !RESERVED.test(name) && !(name in configured));
  return Object.fromEntries(
    kept.map(([name, value]) => {
      if (name === "PATH") return [name, `${bin}${delimiter}${value}`];
      return [name, /^no_proxy$/i.test(name) ? `${value},127.0.0.1` : value];
    }),
  );
}

function hooks(layer: Settings, folders: SettingsFolders): SettingsObject {
  // A `PermissionRequest` hook could grant what the phase withholds.
  const events = Object.entries(layer.hooks ?? {}).filter(([event]) => event !== "PermissionRequest");
  return Object.fromEntries(
    events.map(([event, groups]) => [
      event,
      groups.map((group) => ({
        ...group,
        hooks: group.hooks.map((hook) =>
          hook.command && !hook.args
            ? { ...hook, command: commandInClone(hook.command, folders) }
            : programInClone(hook, folders),
        ),
      })),
    ]),
  );
}

function sandbox(user: UserSettings, folders: SettingsFolders): SettingsObject | undefined {
  if (!isSandboxed(user))
    return user.personal.some((layer) => layer.sandbox?.enabled === false) ? { enabled: false } : undefined;
  const layers = settingsWithBaseFolders(user, folders).map(([layer, source]) => {
    const { filesystem = {} } = layer.sandbox ?? {};
    const located = (paths: string[] = []): ReturnType<typeof sandboxPath>[] =>
      paths.map((path) => sandboxPath(path, source, folders));
    const denied = (paths?: string[]): string[] =>
      located(paths).flatMap(({ absolute, inClone }) => [absolute, ...inClone]);
    // Permission to write in the checkout becomes permission to write in the clone.
    const allowed = (paths?: string[]): string[] =>
      located(paths).flatMap(({ absolute, inClone }) => (inClone.length > 0 ? inClone : absolute));
    const denials = { denyRead: denied(filesystem.denyRead), denyWrite: denied(filesystem.denyWrite) };
    if (!user.personal.includes(layer))
      return { failIfUnavailable: layer.sandbox?.failIfUnavailable, filesystem: denials };
    const grants = { allowRead: allowed(filesystem.allowRead), allowWrite: allowed(filesystem.allowWrite) };
    return { ...layer.sandbox, filesystem: { ...filesystem, ...denials, ...grants } };
  });
  // Otherwise commands run unconfined where bubblewrap is missing, and whenever the model asks to.
  return mergeSettings({ failIfUnavailable: true }, ...layers, {
    enabled: true,
    allowUnsandboxedCommands: false,
  });
}
