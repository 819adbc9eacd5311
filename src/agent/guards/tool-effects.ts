import { readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import picomatch from "picomatch";
import type { Environment } from "../../lib/process/environment.ts";
import { listCommands } from "../../lib/process/shell-commands.ts";
import { commandEffects } from "./command-effects.ts";
import { MKTEMP_NAME, expandPaths } from "./expand-paths.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import type { Effect } from "./effect.ts";

const MAX_COMMAND_CHARS = 1_000_000;

/** What a tool call would do. `variables` are those that its shell would see. */
export function toolEffects(
  { tool_name: tool = "", tool_input: input = {} }: HookEvent,
  cwd: string,
  variables: Environment,
): Effect[] {
  if (tool === "Bash") return typeof input.command === "string" ? shellEffects(input.command, cwd, variables) : [];
  const named = input.file_path ?? input.notebook_path ?? input.path;
  if (typeof named !== "string") return [];
  const path = resolve(cwd, named.replace(/^~(?=\/)/, variables.HOME ?? "~"));
  if (/^(Write|Edit|MultiEdit|NotebookEdit)$/.test(tool)) return [{ kind: "write", path }];
  return tool === "Read" || tool === "Grep" ? [{ kind: "read", path }] : [];
}

function shellEffects(command: string, cwd: string, variables: Environment): Effect[] {
  if (command.length > MAX_COMMAND_CHARS)
    return [{ kind: "refused", reason: "The command is over 1 MB. Use the Write tool for large content." }];
  const { commands, errors } = listCommands(command, cwd, variables);
  const effects = [...commands.flatMap(commandEffects), ...computedEffects(command, cwd, variables)].flatMap(
    withWildcardMatches,
  );
  if (errors.length === 0) return effects;
  return [
    ...effects,
    {
      kind: "refused",
      reason: `The command cannot be parsed (${errors[0]}). Correct it, or split it into simpler ones.`,
    },
  ];
}

/** What is made or wiped under a path that the command computes. */
function computedEffects(command: string, cwd: string, variables: Environment): Effect[] {
  const expanded = expandPaths(command, variables);
  if (expanded === command || expanded.length > MAX_COMMAND_CHARS) return [];
  return listCommands(expanded, cwd, variables)
    .commands.flatMap(commandEffects)
    .filter((effect) => (effect.kind === "create" || effect.kind === "wipe") && !effect.path.includes(MKTEMP_NAME));
}

/** Adds the files that a wildcard in the last part of a path stands for. */
function withWildcardMatches(effect: Effect): Effect[] {
  if (effect.kind === "refused" || !/[*?[]/.test(basename(effect.path))) return [effect];
  try {
    const matches = picomatch(basename(effect.path));
    const names = readdirSync(dirname(effect.path)).filter((name) => matches(name));
    return [effect, ...names.map((name) => ({ ...effect, path: join(dirname(effect.path), name) }))];
  } catch {
    return [effect];
  }
}
