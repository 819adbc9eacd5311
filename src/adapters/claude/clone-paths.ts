import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import picomatch from "picomatch";
import { realPath, within } from "../../lib/files/files.ts";
import { shellQuote } from "../../lib/text/text.ts";
import type { SettingsFolders } from "./user-settings.ts";

/* The user wrote their settings for the checkout. These functions give them the same meaning in a clone. */

const FILE_RULE = /^(Read|Edit|Write|MultiEdit|NotebookEdit|Glob|Grep)\((.+)\)$/s;

/**
 * A deny or ask rule, and its equivalents for the clone and the checkout. `source` is the folder that a leading "/"
 * stands for in the rule's file; in `--settings` it would stand for another.
 */
export function ruleInClone(rule: string, source: string, folders: SettingsFolders): string[] {
  const [, tool, pattern] = FILE_RULE.exec(rule) ?? [];
  if (!tool || !pattern) return [rule, rule.replaceAll(folders.root, () => folders.dir)];
  if (pattern.startsWith("!")) return [rule];
  const absolute = (glob: string): string[] => [glob, ...globInClone(glob, folders)].map((path) => `${tool}(/${path})`);
  if (pattern.startsWith("//")) return absolute(pattern.slice(1));
  if (pattern.startsWith("~/")) return absolute(join(escapeGlob(folders.home), pattern.slice(2)));
  if (pattern.startsWith("/")) return absolute(join(escapeGlob(source), pattern));
  if (pattern.startsWith("../")) return absolute(join(escapeGlob(folders.root), pattern));
  const inCheckout = join(escapeGlob(folders.root), /\/./.test(pattern) ? "" : "**", pattern);
  return [rule, `${tool}(/${inCheckout})`];
}

/** A path of the sandbox's settings, made absolute, and its equivalents in the clone. */
export function sandboxPath(
  path: string,
  source: string,
  folders: SettingsFolders,
): { absolute: string; inClone: string[] } {
  const absolute = resolve(
    source,
    path.replace(/^~(?=\/|$)/, () => folders.home),
  );
  return { absolute, inClone: belowCheckout(absolute, folders.root).map((remainder) => join(folders.dir, remainder)) };
}

export function globInClone(glob: string, { root, dir }: SettingsFolders): string[] {
  return belowCheckout(glob, root).map((remainder) => join(escapeGlob(dir), remainder));
}

/** What remains of an absolute pattern once it has matched the checkout's folder, by name, wildcard or symlink. */
function belowCheckout(glob: string, root: string): string[] {
  const parts = glob.split("/");
  const remainders = parts.flatMap((part, at) => {
    const head = parts.slice(0, at + 1).join("/");
    if (at === 0 || !(realPath(head) === root || picomatch.isMatch(root, head, { dot: true }))) return [];
    return parts.slice(part === "**" ? at : at + 1).join("/");
  });
  return [...new Set(remainders)];
}

function escapeGlob(path: string): string {
  return path.replace(/[\\*?[\]]/g, "\\$&");
}

/** One argument of a server or hook: the clone's file where there is one, and else the checkout's. */
export function argumentInClone(word: string, { root, dir }: SettingsFolders): string {
  const named = word.replace(/^\$\{CLAUDE_PROJECT_DIR(:-\.)?\}\//, "");
  const inner = within(root, resolve(root, named));
  if (inner === undefined) return word.startsWith("../") ? resolve(root, word) : word;
  if (existsSync(join(dir, inner))) return word.startsWith("/") ? join(dir, inner) : word;
  return isFile(join(root, inner)) ? join(root, inner) : word;
}

const PROJECT_PATH = /(\$\{?CLAUDE_PROJECT_DIR\}?"?\/|(?<=^|[\s"=;&|(]))([\w.@+-]+(?:\/[\w.@+-]+)*)/g;

/** A hook's shell command, with the scripts that the clone lacks taken from the checkout. */
export function commandInClone(command: string, { root, dir }: SettingsFolders): string {
  const moved = command.replace(PROJECT_PATH, (whole, variable: string, path: string, at: number) => {
    if (!/[./]/.test(path) || existsSync(join(dir, path)) || !isFile(join(root, path))) return whole;
    if (variable) return whole.replace("CLAUDE_PROJECT_DIR", "loop_checkout");
    return command[at - 1] === '"' ? `$loop_checkout/${path}` : `"$loop_checkout"/${path}`;
  });
  return moved === command ? command : `loop_checkout=${shellQuote(root)}; ${moved}`;
}

/** The folders above the checkout that are not above the clone too, outermost first. */
export function foldersAboveCheckout({ root, dir }: SettingsFolders): string[] {
  const above: string[] = [];
  for (let folder = dirname(root); within(folder, dir) === undefined; folder = dirname(folder)) above.unshift(folder);
  return above;
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
