import * as fs from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { expandGlobs, isGlob, normalizePattern, outermost } from "../../lib/files/expand-globs.ts";
import { realPath, within } from "../../lib/files/files.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { pathAndParents } from "../git/raw-paths.ts";
import { ignoredAndNamedIn, untrackedRootsSync } from "../git/untracked-sync.ts";

interface Source {
  root: string;
  config: { copy: string[]; setup?: string };
}

const INCLUDE_FILE = ".worktreeinclude";

/** The files and folders that every clone gets from the checkout, by `copy` and by .worktreeinclude. They never land. */
export function copiedPaths({ root, config }: Source): string[] {
  const globs = config.copy.filter((entry) => isGlob(entry) && !fs.existsSync(join(root, entry)));
  const named = config.copy.filter((entry) => !globs.includes(entry)).map(normalizePattern);
  return outermost([...named, ...untrackedMatches(root, globs), ...included({ root, config })]);
}

/** Copies `copiedPaths` into a clone. What the clone has already, such as a tracked file, stays as it is. */
export function copyFiles(root: string, paths: string[], dir: string): void {
  const links: string[] = [];
  const copy = (path: string, followed: string[]): void => {
    const [from, to] = [join(root, path), join(dir, path)];
    const stats = fs.statSync(from, { throwIfNoEntry: false });
    const present = fs.lstatSync(to, { throwIfNoEntry: false });
    if (stats?.isFile() && !present) {
      fs.mkdirSync(dirname(to), { recursive: true });
      fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
    }
    if (!stats?.isDirectory() || present?.isDirectory() === false) return;
    const real = fs.realpathSync(from);
    if (followed.includes(real)) return;
    fs.mkdirSync(to, { recursive: true });
    for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
      const inner = join(path, entry.name);
      if (entry.isSymbolicLink() && keepLink(root, inner, dir)) links.push(inner);
      else copy(inner, [...followed, real]);
    }
  };
  for (const path of paths) {
    if (!fs.existsSync(join(root, path))) throw cannotCopy(path, "which is not in the checkout", "Create it");
    try {
      copy(path, []);
    } catch (error) {
      throw cannotCopy(path, `which cannot be copied: ${messageOf(error)}`, "Mend that");
    }
  }
  // A link to something that the clone lacks gives way to that thing's content.
  for (const path of links) {
    if (fs.existsSync(join(dir, path)) || !fs.existsSync(join(root, path))) continue;
    fs.rmSync(join(dir, path));
    copy(path, []);
  }
}

/** A glob such as `config/*` also matches tracked files, which the work may delete, and tracked folders, which it may add to. */
function untrackedMatches(root: string, globs: string[]): string[] {
  const matches = new Set(expandGlobs(root, globs).filter((path) => fs.existsSync(join(root, path))));
  if (matches.size === 0) return [];
  const untracked = new Set(untrackedRootsSync(root));
  const lieIn = (paths: Set<string>, others: Set<string>): string[] =>
    [...paths].filter((path) => pathAndParents(path).some((part) => others.has(part)));
  return [...lieIn(matches, untracked), ...lieIn(untracked, matches)];
}

/** A pattern such as `.env` is not meant for a dependency's files, or for another worktree's. */
function included({ root, config }: Source): string[] {
  if (!fs.existsSync(join(root, INCLUDE_FILE))) return [];
  const isForeign = (path: string): boolean => /(^|\/)(node_modules|\.venv|\.claude\/worktrees)\/./.test(path);
  // The checkout's dependencies are for the checkout's commit.
  const isInstalled = (path: string): boolean =>
    config.setup !== undefined && /(^|\/)(node_modules|\.?venv)$/.test(path);
  return ignoredAndNamedIn(root, INCLUDE_FILE).filter(
    (path) => !isForeign(path) && !isInstalled(path) && fs.existsSync(join(root, path)),
  );
}

/** Makes a link that leads to the same place in the clone as it does in the checkout. False if it leads outside. */
function keepLink(root: string, path: string, dir: string): boolean {
  const [from, to] = [join(root, path), join(dir, path)];
  const target = resolve(dirname(from), fs.readlinkSync(from));
  const inner = within(root, target) ?? within(root, realPath(target));
  if (inner === undefined || fs.lstatSync(to, { throwIfNoEntry: false })) return false;
  fs.symlinkSync(relative(dirname(to), join(dir, inner)) || ".", to);
  return true;
}

function cannotCopy(path: string, fault: string, remedy: string): UserError {
  return new UserError(`\`copy\` names ${path}, ${fault}.`, `${remedy}, or take it out of ${CONFIG_FILE}.`);
}
