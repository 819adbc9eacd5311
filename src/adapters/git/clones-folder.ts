import * as fs from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { realPath, within } from "../../lib/files/files.ts";
import { digest } from "../../lib/text/text.ts";

/** Tools look for these in every folder above a project, and would take a clone for a part of what they find. */
const PROJECT_MARKERS = ["node_modules", "package.json", "pnpm-workspace.yaml", "go.work", "Cargo.toml"];

/** Unlike /tmp, it outlasts a reboot. */
const SHARED_FOLDER = "/var/tmp";

/**
 * The folder that holds the clones of the user's repositories: the first place where a clone behaves as any checkout.
 * A path with a hidden folder does not, since file servers and globs pass over what is below one.
 */
export function clonesFolder(checkout: string): string {
  const { own, shared } = places();
  const usable = own.filter((place) => isVisible(place) && canUse(place) && within(checkout, place) === undefined);
  // What others leave in a folder such as /tmp must not drive the clones out of the user's own.
  const standsAlone = (place: string): boolean =>
    !foldersAbove(place).some((folder) => !isSticky(folder) && holdsProject(folder));
  const best = usable.find(standsAlone);
  if (best) return best;
  if (!foldersAbove(shared).some(holdsProject) && claim(shared)) return shared;
  return usable[0] ?? userCacheDir();
}

/** Where an earlier release, or this one in other circumstances, has kept the clones that are now in `cacheDir`. */
export function formerCacheDirs(cacheDir: string): string[] {
  const { own, shared } = places();
  const all = [...own, ...(isPrivate(shared) ? [shared] : []), realPath(defaultCacheDir())];
  return [...new Set(all)]
    .map((place) => join(place, basename(cacheDir)))
    .filter((dir) => fs.existsSync(dir) && realPath(dir) !== realPath(cacheDir));
}

export function userCacheDir(): string {
  return configuredCacheDir() ?? defaultCacheDir();
}

function configuredCacheDir(): string | undefined {
  const configured = process.env.XDG_CACHE_HOME;
  return configured?.startsWith("/") ? join(configured, "loop") : undefined;
}

function defaultCacheDir(): string {
  return join(homedir(), ".cache/loop");
}

function places(): { own: string[]; shared: string } {
  const own = [configuredCacheDir(), join(homedir(), "loop-clones")].flatMap((place) => (place ? realPath(place) : []));
  const name = `loop-clones-${process.getuid?.()}-${digest(homedir()).slice(0, 8)}`;
  return { own, shared: join(realPath(SHARED_FOLDER), name) };
}

function isVisible(path: string): boolean {
  return !/\/(\.|node_modules\/)/.test(path);
}

function foldersAbove(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [parent, ...foldersAbove(parent)];
}

function holdsProject(folder: string): boolean {
  return PROJECT_MARKERS.some((name) => fs.existsSync(join(folder, name)));
}

function isSticky(folder: string): boolean {
  return fs.existsSync(folder) && (fs.statSync(folder).mode & 0o1000) !== 0;
}

/** The user can write there, and nobody else has made the folder first in a place that all may write to. */
function canUse(place: string): boolean {
  const nearest = [place, ...foldersAbove(place)].find((folder) => fs.existsSync(folder)) ?? "/";
  try {
    fs.accessSync(nearest, fs.constants.W_OK | fs.constants.X_OK);
    const { uid } = fs.statSync(nearest);
    const isAnothers = nearest === place && isSticky(dirname(place)) && uid !== process.getuid?.();
    return fs.statSync(nearest).isDirectory() && !isAnothers;
  } catch {
    return false;
  }
}

/** The name can be foreseen, so a folder or a link that someone else has put there is refused. */
function claim(place: string): boolean {
  try {
    fs.mkdirSync(place, { mode: 0o700 });
  } catch {
    // It is there already, or cannot be made.
  }
  return isPrivate(place);
}

function isPrivate(place: string): boolean {
  const stats = fs.existsSync(place) ? fs.lstatSync(place) : undefined;
  return stats?.isDirectory() === true && stats.uid === process.getuid?.() && (stats.mode & 0o077) === 0;
}
