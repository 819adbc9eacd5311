import type { Config } from "../../model/config/schema.ts";
import { settingFor, type SessionSetup } from "./arguments.ts";
import { commandInClone } from "./clone-paths.ts";
import { mergeSettings, type SettingsObject } from "./session-settings.ts";
import { TRANSLATED_KEYS, type SettingsFolders, type UserSettings } from "./user-settings.ts";

/** Every other key of the user's reaches the session. docs/config.md has the same table. */
const NOT_CARRIED: Record<string, string[]> = {
  "loop decides what each phase may do": [
    "permissions.defaultMode",
    "permissions.additionalDirectories",
    "permissions.disableBypassPermissionsMode",
    "permissions.disableAutoMode",
    "disableAutoMode",
    "autoMode",
  ],
  "they would add tools, or change the agent's role": [
    "agent",
    "advisorModel",
    "ultracode",
    "enableWorkflows",
    "enableArtifact",
    "outputStyle",
  ],
  "they would switch loop's hooks off": ["disableAllHooks", "allowedHttpHookUrls", "allowManagedHooksOnly"],
  "a clone's memory is thrown away, and loop commits": [
    "autoMemoryEnabled",
    "autoMemoryDirectory",
    "includeGitInstructions",
  ],
  "Claude Code ignores them in a project's settings, but would obey them from loop": [
    "modelPricing",
    "processWrapper",
    "permissions.blockReadsExemptPaths",
    "permissions.workingDirectoriesAsGiven",
    "permissions.workingDirectoriesExclude",
  ],
};

/** These win over `--effort` and `--model`, so they are left out where the config sets those. */
const OVERRULE_EFFORT = ["lockedEffortLevel", "maxEffortLevel"];
const OVERRULE_MODEL = ["availableModels", "enforceAvailableModels", "deniedModels"];

/** Keys whose value is a shell command, such as `otelHeadersHelper` and `awsAuthRefresh`. */
const HELPER = /(Helper|AuthRefresh|CredentialExport)$/;

/**
 * The user's settings that loop knows nothing about, and passes on. Nobody has checked their values, and one bad
 * value voids a whole settings file, so they must pass `acceptedSettings` first.
 */
export function otherSettings(
  { agent }: Config,
  user: UserSettings,
  folders: SettingsFolders,
  setup: Pick<SessionSetup, "phase" | "retry">,
): SettingsObject {
  const leftOut = new Set([
    ...TRANSLATED_KEYS,
    ...Object.values(NOT_CARRIED).flat(),
    ...(settingFor(agent.effort, setup) ? OVERRULE_EFFORT : []),
    ...(settingFor(agent.model, setup) || settingFor(agent.fallbackModel, setup) ? OVERRULE_MODEL : []),
  ]);
  const kept = (fields: object, prefix = ""): [string, unknown][] =>
    Object.entries(fields).filter(([key]) => !leftOut.has(prefix + key));
  const layers = user.project.map((layer) => {
    // A committed helper may run a script that is not committed.
    const helpers = Object.entries(layer).flatMap(([key, value]): [string, string][] =>
      HELPER.test(key) && typeof value === "string" ? [[key, commandInClone(value, folders)]] : [],
    );
    if (!user.personal.includes(layer))
      return Object.fromEntries(helpers.filter(([key, moved]) => moved !== layer[key]));
    const permissions = kept(layer.permissions ?? {}, "permissions.");
    return {
      ...Object.fromEntries([...kept(layer), ...helpers]),
      permissions: permissions.length > 0 ? Object.fromEntries(permissions) : undefined,
    };
  });
  return mergeSettings(...layers);
}
