import * as fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { configuredHooksPath } from "../adapters/git/config.ts";
import { unlessGitFails } from "../adapters/git/errors.ts";
import { modeInTree } from "../adapters/git/trees.ts";
import { realPath, within } from "../lib/files/files.ts";
import type { Project } from "./project.ts";

/** One of the repository's git hooks. A relative path is in the commit that it was found for. */
export interface GitHook {
  path: string;
  /** Husky has `sh` run its scripts, with the project's own programs on PATH. */
  husky: boolean;
}

const HUSKY_FOLDER = /(^|\/)\.husky(\/_)?$/;

/** The hook that git would run on `base`. Where that commit holds it, only that commit's copy counts. */
export async function findHook(
  { root, gitDir }: Project,
  name: "commit-msg" | "pre-push",
  base: string,
): Promise<GitHook | undefined> {
  const configured = await configuredHooksPath(root);
  const folder = configured === undefined ? join(gitDir, "hooks") : resolve(root, configured);
  const modeOnBase = async (path: string | undefined): Promise<string | undefined> =>
    path && unlessGitFails(modeInTree(root, base, path));
  const husky = async (home: string): Promise<GitHook | undefined> => {
    const path = within(root, join(home, name));
    return path && (await modeOnBase(path)) ? { path, husky: true } : undefined;
  };
  const file = join(folder, name);
  if (HUSKY_FOLDER.test(folder)) {
    const home = folder.replace(/\/_$/, "");
    // A script that is not committed still guards the user's pushes.
    const isLocalGuard = name === "pre-push" && fs.existsSync(join(home, name)) && isExecutable(file);
    return (await husky(home)) ?? (isLocalGuard ? { path: file, husky: false } : undefined);
  }

  for (const path of new Set([within(root, file), within(root, realPath(file))])) {
    const mode = await modeOnBase(path);
    if (path && mode) return mode === "100644" ? undefined : { path, husky: false };
  }
  if (isExecutable(file)) return { path: file, husky: false };
  // Nobody has installed husky in this checkout, as on a fresh machine.
  return configured === undefined ? husky(join(root, ".husky")) : undefined;
}

/** Scripts of husky 8 begin by reading a file beside them that is never committed. */
export function standInForHusky(script: string): void {
  const folder = join(dirname(script), "_");
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, "husky.sh"), "");
  fs.writeFileSync(join(folder, ".gitignore"), "*\n");
}

function isExecutable(file: string): boolean {
  const stat = fs.existsSync(file) ? fs.statSync(file) : undefined;
  return stat !== undefined && stat.isFile() && (stat.mode & 0o111) !== 0;
}
