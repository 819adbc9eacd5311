import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseEnv } from "node:util";
import { compileFunction } from "node:vm";
import type * as z from "zod";
import { rememberSettingsCredentials } from "../claude/user-settings.ts";
import { rememberCredential, rememberCredentialsIn } from "../secrets/credentials.ts";
import { decode } from "../text/encoding.ts";
import { onLoan, type Environment } from "../process/environment.ts";
import { messageOf, UserError } from "../text/errors.ts";
import { readIfExists } from "../files/files.ts";
import { packageRoot } from "../process/self.ts";
import { clip, oneLine } from "../text/text.ts";
import { CONFIG_FILE } from "./paths.ts";
import { configSchema, type Config } from "./schema.ts";

export interface LoadedConfig {
  config: Config;
  /** The process's environment over that of `envFile`: for triggers, never for gates or the agent. */
  variables: Environment;
}

/** Loads the config as saved in the checkout. A repository without one gets the defaults. */
export async function loadConfig(root: string, stateDir: string): Promise<LoadedConfig> {
  let fromFile = readEnvFile(root, ".env");
  let raw = evaluate(root, stateDir, fromFile);
  // The config names its own env file, so one that names another is evaluated a second time.
  const envFile = await raw.then(
    (value) => (value as { envFile?: unknown } | null)?.envFile,
    () => /\benvFile:\s*["'`](.+?)["'`]/.exec(String(readIfExists(join(root, CONFIG_FILE))))?.[1],
  );
  if (typeof envFile === "string" && envFile !== ".env") {
    fromFile = readEnvFile(root, envFile);
    raw = evaluate(root, stateDir, fromFile);
  }
  const parsed = configSchema.safeParse(await raw);
  if (!parsed.success) {
    throw new UserError(
      `${CONFIG_FILE} is not valid: ${parsed.error.issues.map(describeIssue).join("; ")}.`,
      `Correct it; ${join(packageRoot, "docs/config.md")} lists every key.`,
    );
  }
  const config = parsed.data;
  for (const source of [process.env, fromFile, config.databases, config.notify, { redis: config.queue?.redis }])
    rememberCredentialsIn(source);
  for (const { headers } of Object.values(config.http)) {
    for (const [name, value] of Object.entries(headers)) {
      if (!/^(accept|content-type|user-agent)/i.test(name)) rememberCredential(value.replace(/^\w+ /, ""));
    }
  }
  rememberSettingsCredentials(root);
  return { config, variables: { ...fromFile, ...process.env } };
}

function readEnvFile(root: string, name: string): Environment {
  try {
    return parseEnv(decode(readIfExists(resolve(root, name)) ?? Buffer.alloc(0)).text);
  } catch {
    // Python projects often have a virtual environment called .env.
    return {};
  }
}

/** The env file's variables are in `process.env` only while the config runs, so no child inherits them. */
async function evaluate(root: string, stateDir: string, fromFile: Environment): Promise<unknown> {
  const path = join(root, CONFIG_FILE);
  if (!existsSync(path)) return {};
  const added = Object.keys(fromFile).filter((name) => !(name in process.env));
  for (const name of added) {
    onLoan.add(name);
    process.env[name] = fromFile[name];
  }
  try {
    const loaded = runPlain(decode(readFileSync(path)).text) ?? (await runTypeScript(path, stateDir));
    if (loaded.default === undefined) throw new Error("it has no default export");
    return loaded.default;
  } catch (error) {
    throw new UserError(
      `${CONFIG_FILE} cannot be loaded: ${clip(oneLine(messageOf(error)), 400)}`,
      'Correct it. The smallest config is: export default { gates: { test: "npm test" } };',
    );
  } finally {
    for (const name of added) Reflect.deleteProperty(process.env, name);
    onLoan.clear();
  }
}

/** Most configs are one JavaScript object, and loading a compiler for that would double an idle tick. */
function runPlain(source: string): { default?: unknown } | undefined {
  const body = source.replace(/^import \{ defineConfig \} from ["']loop-harness["'];?$/m, "");
  // `f<T>(x)` is valid JavaScript too, with another meaning.
  if (/\b(import|require|__dirname|__filename)\b|>\(/.test(body) || body.match(/^export default /gm)?.length !== 1)
    return undefined;
  let run: (define: (config: unknown) => unknown) => unknown;
  try {
    run = compileFunction(
      `"use strict"; let config$; ${body.replace(/^export default /m, "config$$ = ")}\n; return config$;`,
      ["defineConfig"],
    ) as typeof run;
  } catch {
    return undefined;
  }
  return { default: run((config) => config) };
}

async function runTypeScript(path: string, stateDir: string): Promise<{ default?: unknown }> {
  const { createJiti } = await import("jiti");
  const jiti = createJiti(path, {
    moduleCache: false,
    interopDefault: false,
    fsCache: join(stateDir, "cache/config"),
    alias: { "loop-harness": join(packageRoot, "dist/index.js") },
  });
  return jiti.import(path);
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
