import { settingsFolders, readUserSettings } from "../../adapters/claude/user-settings.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { childEnvironment, type Environment } from "../../lib/process/environment.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";

/** Passes only where the next session would have the variable. Its value is never shown. */
export function evaluate({ name }: CheckOf<"env">, { root, config, variables, next }: CheckContext): Observation {
  const own = (values: Environment | undefined): string | undefined =>
    values && Object.hasOwn(values, name) ? values[name] : undefined;
  const inShell = own(childEnvironment());
  const configured = own(config.env);
  const inSettings = readUserSettings(settingsFolders(root, root, process.env), process.env);
  const isSetForEveryRun =
    Boolean(configured && configured !== inShell) ||
    (configured === undefined && [inSettings.global, ...inSettings.project].some(({ env }) => own(env)));
  const scheduled = next?.scheduled;
  if (isSetForEveryRun || (scheduled ? scheduled.includes(name) : (configured ?? inShell)))
    return { passed: true, detail: "it is set" };
  if (configured === "") return { passed: false, detail: `it is empty under \`env\` in ${CONFIG_FILE}` };
  if (inShell)
    return {
      passed: false,
      detail: "it is set only in this shell, and scheduled runs lack it. Run `loop schedule` again here",
    };
  if (!own(variables)) return { passed: false, detail: "it is not set" };
  const remedy = `Pass it on in ${CONFIG_FILE}: env: { ${name}: process.env.${name} ?? "" }`;
  return { passed: false, detail: `it is only in ${config.envFile}, which the agent is not given. ${remedy}` };
}
