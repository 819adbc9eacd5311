import * as z from "zod";
import { sessionEnvironment } from "../../adapters/claude/arguments.ts";
import { readEffectiveSettings } from "../../adapters/claude/effective-settings.ts";
import type { Config } from "../../model/config/schema.ts";
import type { SessionContext } from "./context.ts";

/** What an organisation's managed settings do to loop's sessions. */
interface ManagedPolicy {
  /** Claude Code ignores the permission rules that loop gives it. */
  ignoresOwnRules: boolean;
  /** Nor do the managed rules allow all commands. */
  barsCommands: boolean;
}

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
  const args = ["--strict-mcp-config", "--settings", JSON.stringify({ disableAllHooks: true }), ...config.agent.args];
  const launch = { command: await run.claude(), args, cwd, env: sessionEnvironment(config, {}) };
  const { sources = [] } = (await readEffectiveSettings(launch, run.signal)) ?? {};
  const managed = sources.find(({ source }) => source === "policySettings")?.settings;
  const ignoresOwnRules = managed?.allowManagedPermissionRulesOnly === true;
  const allowed = allowRules.safeParse(managed).data?.permissions.allow ?? [];
  return { ignoresOwnRules, barsCommands: ignoresOwnRules && !allowed.some((rule) => /^Bash(\(\*\))?$/.test(rule)) };
}
