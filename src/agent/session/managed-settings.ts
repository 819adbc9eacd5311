import * as z from "zod";
import { sessionEnvironment } from "../../adapters/claude/arguments.ts";
import { controlRequest } from "../../adapters/claude/control-request.ts";
import type { Config } from "../../model/config/schema.ts";
import type { SessionContext } from "./context.ts";

/** What an organisation's managed settings do to loop's sessions. */
interface ManagedPolicy {
  /** Claude Code ignores the permission rules that loop gives it. */
  ignoresOwnRules: boolean;
  /** Nor do the managed rules allow all commands. */
  barsCommands: boolean;
}

const settingsShape = z.object({
  sources: z.array(z.object({ source: z.string(), settings: z.record(z.string(), z.unknown()) })),
});
const allowRules = z.object({ permissions: z.object({ allow: z.array(z.string()) }) });

const policyByConfig = new WeakMap<Config, Promise<ManagedPolicy>>();

/** Asks Claude Code once for each config. */
export function managedPolicy(run: SessionContext, cwd: string): Promise<ManagedPolicy> {
  const { config } = run.project;
  const policy = policyByConfig.get(config) ?? readPolicy(run, cwd);
  policyByConfig.set(config, policy);
  return policy;
}

async function readPolicy(run: SessionContext, cwd: string): Promise<ManagedPolicy> {
  const { config } = run.project;
  const args = ["--settings", JSON.stringify({ disableAllHooks: true }), ...config.agent.args];
  const probe = { command: await run.claude(), args, cwd, env: sessionEnvironment(config, {}), signal: run.signal };
  const sources = settingsShape.safeParse(await controlRequest("get_settings", probe)).data?.sources ?? [];
  const managed = sources.find(({ source }) => source === "policySettings")?.settings;
  const ignoresOwnRules = managed?.allowManagedPermissionRulesOnly === true;
  const allowed = allowRules.safeParse(managed).data?.permissions.allow ?? [];
  return { ignoresOwnRules, barsCommands: ignoresOwnRules && !allowed.some((rule) => /^Bash(\(\*\))?$/.test(rule)) };
}
