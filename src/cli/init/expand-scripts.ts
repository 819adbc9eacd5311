import { MAKEFILES } from "../../verify/integrity/trace/make.ts";
import { commandsIn as allCommandsIn, traceScripts, type TracedCommand } from "../../verify/integrity/trace/trace.ts";
import { workspaceMembers } from "../../verify/integrity/trace/workspaces.ts";
import type { Folder } from "./folder.ts";

export { commandLine } from "../../verify/integrity/trace/call.ts";
export type { TracedCommand };

/** What a command would run inside the repository. Runs nothing. */
export function trace(root: Folder, command: string, dir = "."): TracedCommand[] {
  return traceScripts(root, [command], dir).steps.filter(isInside);
}

/** The commands written in a script itself, inside the repository. */
export function commandsIn(script: string, dir: string): Pick<TracedCommand, "dir" | "words">[] {
  return allCommandsIn(script, dir).commands.filter(isInside);
}

/** The packages of a monorepo: those that its manifests list, or else all below it. */
export function workspacesOf(folder: Folder): Folder[] {
  return workspaceMembers(folder, ".").map(folder.at);
}

export function makefileIn(folder: Folder): string {
  return MAKEFILES.map(folder.read).find(Boolean) ?? "";
}

function isInside({ dir }: { dir: string }): boolean {
  return !dir.startsWith("..");
}
