import { trace, workspacesOf, type TracedCommand } from "./expand-scripts.ts";
import { tableAt } from "../../lib/text/data.ts";
import { readJson, scriptsIn, type Folder } from "./folder.ts";

const LIFECYCLE = ["preinstall", "install", "postinstall", "prepublish", "preprepare", "prepare", "postprepare"];
export const SKIPS_SCRIPTS = /^(--ignore-scripts(=true)?|(--mode=)?skip-build)$/;

/** What a Node install runs of the project's own scripts, those of its workspaces included. Any other step runs none. */
export function installScripts(root: Folder, { dir, words }: Pick<TracedCommand, "dir" | "words">): TracedCommand[] {
  const folder = root.at(dir);
  const isSwitchedOff =
    words.some((word) => SKIPS_SCRIPTS.test(word)) ||
    (words[0] === "npm" && /^ignore-scripts *= *true/m.test(folder.read(".npmrc")));
  if (!/^(npm|pnpm|yarn|bun) (ci|install)$/.test(words.slice(0, 2).join(" ")) || isSwitchedOff) return [];
  return [folder, ...(hasWorkspaces(folder) ? workspacesOf(folder) : [])].flatMap((each) => {
    const scripts = scriptsIn(each);
    return LIFECYCLE.flatMap((name) => trace(root, scripts.get(name) ?? "", each.path));
  });
}

export function hasWorkspaces(folder: Folder): boolean {
  return (
    "workspaces" in tableAt(readJson(folder, "package.json")) || /^packages:/m.test(folder.read("pnpm-workspace.yaml"))
  );
}
