import { join } from "node:path";
import type * as z from "zod";
import { temporaryVariables, type Environment } from "../../lib/process/environment.ts";
import { packageRoot } from "../../lib/process/installation.ts";
import { rememberCredential, rememberCredentialsIn } from "../../lib/secrets/credentials.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { readEnvFile } from "./env-file.ts";
import { evaluateModule } from "./evaluate.ts";
import { statedValue, type ConfigModules } from "./modules.ts";
import { CONFIG_FILE } from "./paths.ts";
import { configSchema, type Config } from "./schema.ts";

export interface LoadedConfig {
  config: Config;
  /** The process's environment over that of `envFile`: for triggers, never for gates or the agent. */
  variables: Environment;
}

/** Evaluates and validates a config; `name` is what errors call it. With no modules, gives the defaults. */
export async function loadConfig(
  root: string,
  stateDir: string,
  modules: ConfigModules,
  name = CONFIG_FILE,
): Promise<LoadedConfig> {
  const entry = join(root, CONFIG_FILE);
  const run = async (): Promise<unknown> =>
    modules[entry] ? evaluateModule(modules, entry, join(stateDir, "cache")) : { default: {} };
  let fromFile = readEnvFile(root, ".env");
  let raw = defaultExport(name, run, fromFile);
  // The config names its own env file, so one that names another is evaluated a second time.
  const envFile = await raw.then(
    (value) => (value as { envFile?: unknown } | null)?.envFile,
    () => statedValue(modules[entry]?.source ?? "", "envFile"),
  );
  if (typeof envFile === "string" && envFile !== ".env") {
    fromFile = readEnvFile(root, envFile);
    raw = defaultExport(name, run, fromFile);
  }
  const parsed = configSchema.safeParse(await raw);
  if (!parsed.success) {
    throw new UserError(
      `${name} is not valid: ${parsed.error.issues.map(describeIssue).join("; ")}.`,
      `Correct it; ${join(packageRoot, "docs/config.md")} lists every key.`,
    );
  }
  const config = parsed.data;
  for (const source of [process.env, fromFile, config.databases, config.notify, { redis: config.queue?.redis }])
    rememberCredentialsIn(source);
  for (const { headers } of Object.values(config.http)) {
    for (const [header, value] of Object.entries(headers)) {
      if (!/^(accept|content-type|user-agent)/i.test(header)) rememberCredential(value.replace(/^\w+ /, ""));
    }
  }
  return { config, variables: { ...fromFile, ...process.env } };
}

/** The env file's variables are in `process.env` only while the config runs, so no child inherits them. */
async function defaultExport(file: string, run: () => Promise<unknown>, fromFile: Environment): Promise<unknown> {
  const added = Object.keys(fromFile).filter((name) => !(name in process.env));
  for (const name of added) {
    temporaryVariables.add(name);
    process.env[name] = fromFile[name];
  }
  try {
    const loaded = (await run()) as { default?: unknown };
    if (loaded.default === undefined) throw new Error("it has no default export");
    return loaded.default;
  } catch (error) {
    throw new UserError(
      `${file} cannot be loaded: ${clip(oneLine(messageOf(error)), 400)}`,
      'Correct it. The smallest config is: export default { gates: { test: "npm test" } };',
    );
  } finally {
    for (const name of added) Reflect.deleteProperty(process.env, name);
    temporaryVariables.clear();
  }
}

function describeIssue(issue: z.core.$ZodIssue): string {
  if (issue.code === "invalid_union") {
    // Of the forms that a key may take, report on the one that the user was evidently writing.
    const [closest] = issue.errors.flat().filter((inner) => inner.code !== "invalid_type" || inner.path.length > 0);
    if (closest) return describeIssue({ ...closest, path: [...issue.path, ...closest.path] });
  }
  if (issue.code !== "unrecognized_keys") return `${issue.path.join(".") || "the default export"}: ${issue.message}`;
  return issue.keys.map((key) => `unknown key "${[...issue.path, key].join(".")}"`).join("; ");
}
