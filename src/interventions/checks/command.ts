import { CONFIG_FILE } from "../../model/config/paths.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { couldNotStart, runShell } from "../../lib/process/shell.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";

/** The output is not kept: it may hold credentials, and evidence goes into the log. */
export async function evaluate(
  { name }: CheckOf<"command">,
  { root, config, variables, signal }: CheckContext,
): Promise<Observation> {
  const { commands, limits } = config;
  const command = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (!command) throw new Error(`${CONFIG_FILE} has no commands["${name}"]`);
  const env = childEnvironment(variables);
  const result = await runShell(command, { cwd: root, env, timeoutMs: limits.checkTimeout, signal });
  if (result.exitCode === undefined) throw new Error("the command was stopped");
  if (couldNotStart(result)) throw new Error(`the command cannot start (exit ${result.exitCode})`);
  return { passed: result.exitCode === 0, detail: `exit ${result.exitCode}` };
}
