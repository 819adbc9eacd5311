import { readdirSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import type { HookDecision } from "../../adapters/claude/hook-protocol.ts";
import {
  mayCoverCommand,
  pathMatcherFor,
  type PermissionRule,
  type Permissions,
} from "../../adapters/claude/permission-rules.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { listCommands, UNKNOWN } from "../../lib/process/shell-commands.ts";
import type { HookEvent } from "../../model/config/rule-types.ts";
import type { Effect } from "./effect.ts";
import { DEVICES, guardTool, resolveParents, type GuardScope } from "./guard.ts";
import { toolEffects } from "./tool-effects.ts";

type FileEffect = Exclude<Effect, { kind: "refused" }>;

const USE_FILE_TOOLS =
  "This command needs an approval that nobody is here to give. To change a file such as .npmrc, use the Write or " +
  "Edit tool. If the task cannot be done without the command, hand the task to a person.";

/**
 * Even where edits are accepted, Claude Code asks before it changes a file that configures a tool, such as `.npmrc`.
 * This approves such a change in the clone if the guards pass it and no rule stands in its way. It has no answer to
 * any other request.
 */
export async function decidePermission(
  event: HookEvent,
  scope: GuardScope,
  readPermissions: () => Promise<Permissions>,
): Promise<HookDecision | undefined> {
  // The event does not say why it asks. But it comes without a list of suggestions when an `ask` rule is why.
  const isOwnCaution = event.permission_mode === "acceptEdits" && Array.isArray(event.permission_suggestions);
  if (!isOwnCaution || event.tool_input?.dangerouslyDisableSandbox) return undefined;
  const refusal = guardTool(event, scope);
  if (refusal !== undefined) return { deny: refusal };

  const cwd = event.cwd ?? scope.dir;
  const variables = childEnvironment(scope.project.config.env);
  const effects = toolEffects(event, cwd, variables).flatMap((effect) =>
    effect.kind === "refused" || DEVICES.test(effect.path) ? [] : [effect],
  );
  const isInWorkingTree = (path: string): boolean =>
    [resolveParents(path), realPath(path)].every((real) => {
      const inside = within(realPath(scope.dir), real);
      return inside !== undefined && !/(^|\/)\.git(\/|$)/i.test(inside);
    });
  const changesFile = effects.some(({ kind, path }) => kind !== "read" && !path.includes(UNKNOWN));
  if (!changesFile || ![...effects.map(({ path }) => path), ...suggestedFolders(event)].every(isInWorkingTree))
    return undefined;

  const { restrictions, allowsAnyCommand } = await readPermissions();
  const accesses = restrictions.length > 0 ? effects.flatMap(withContents) : [];
  const coversFile = ({ rule }: PermissionRule): boolean => {
    const covers = pathMatcherFor(rule, homedir());
    return accesses.some(({ kind, path }) => covers(path, kind === "read" ? "read" : "change"));
  };
  // For a file tool, Claude Code has applied the rules that are in effect.
  if (event.tool_name !== "Bash")
    return restrictions.some((rule) => rule.notInEffect && coversFile(rule)) ? undefined : { approve: true };

  // An approval covers a whole script, and Claude Code gives the same event whichever part of it needs one.
  const script = event.tool_input?.command ?? "";
  const texts = [script, ...listCommands(script, cwd, variables).commands.map(({ words }) => words.join(" "))];
  const coversCommand = ({ rule }: PermissionRule): boolean => texts.some((text) => mayCoverCommand(rule, text));
  if (restrictions.some(coversFile)) return undefined;
  return allowsAnyCommand && effects.every(isPlaced) && !restrictions.some(coversCommand)
    ? { approve: true }
    : { deny: USE_FILE_TOOLS };
}

/** Claude Code suggests opening the folder of a path that it objects to, which the guards may not have seen. */
function suggestedFolders(event: HookEvent): string[] {
  return (event.permission_suggestions as { directories?: string[] }[]).flatMap(({ directories = [] }) => directories);
}

/** The path is known, or is some file in a known folder, as with `git add`. */
function isPlaced({ kind, path }: FileEffect): boolean {
  return !(kind === "write" && basename(path) === UNKNOWN ? dirname(path) : path).includes(UNKNOWN);
}

/** What is done to a folder is done to the files in it. */
function withContents({ kind, path }: FileEffect): FileEffect[] {
  return [path, realPath(path), ...(kind === "create" ? [] : filesBelow(path))].map((file) => ({ kind, path: file }));
}

function filesBelow(folder: string): string[] {
  try {
    return readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  } catch {
    return [];
  }
}
