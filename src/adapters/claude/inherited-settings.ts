import type { Config } from "../../model/config/schema.ts";
import { acceptedSettings, type Validator } from "./accepted-settings.ts";
import { settingFor, type SessionSetup } from "./arguments.ts";
import { otherSettings } from "./other-settings.ts";
import { mergeSettings, restrictions, sharedSettings, type SettingsObject } from "./session-settings.ts";
import type { SettingsFolders, UserSettings } from "./user-settings.ts";

/** This variable wins over `--effort`. */
const EFFORT_VARIABLE = "CLAUDE_CODE_EFFORT_LEVEL";

/** All that a session takes from the user's settings, in a form that Claude Code accepts. */
export async function inheritedSettings(
  config: Config,
  { user, folders }: { user: UserSettings; folders: SettingsFolders },
  request: Validator & Pick<SessionSetup, "phase" | "retry">,
): Promise<{ settings: SettingsObject; warnings: string[] }> {
  const effort = settingFor(config.agent.effort, request);
  const setsEffortVariable = [request, user.global, ...user.project].some(({ env }) => env?.[EFFORT_VARIABLE]);
  const required = mergeSettings(
    sharedSettings(user, folders, { configured: config.env, bin: request.folder }),
    { permissions: restrictions(user, folders) },
    effort && setsEffortVariable ? { env: { [EFFORT_VARIABLE]: effort } } : {},
  );
  const optional = otherSettings(config, user, folders, request);
  const hasNothingToCheck = [optional, ...user.personal].every((layer) => Object.keys(layer).length === 0);
  return hasNothingToCheck ? { settings: required, warnings: [] } : acceptedSettings({ required, optional }, request);
}
