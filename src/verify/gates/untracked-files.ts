import * as fs from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { BACKLOG_FILE, CONFIG_FILE, LOG_FILE } from "../../model/config/paths.ts";
import type { Config } from "../../model/config/schema.ts";
import { untrackedRoots } from "../../adapters/git/worktree.ts";
import { copiedPaths } from "../../adapters/clones/copied-files.ts";
import { within } from "../../lib/files/files.ts";
import { pathMatcher } from "../../lib/files/globs.ts";
import { isEnvFile } from "../../lib/secrets/env-files.ts";

/** What the user's checkout has and a clone lacks. */
export interface UntrackedFiles {
  /** Files and folders, as git lists them, that a throwaway clone may be given. */
  copyable: string[];
  /** Their files. */
  files: string[];
  /** What would aim a gate at the user's own data or code, or is too large to copy. */
  withheld: string[];
}

const MAX_COPIED_BYTES = 1024 ** 3;
const MAX_COPIED_FILES = 100_000;
const MAX_SETTINGS_BYTES = 64 * 1024;

const NO_GATE_NEEDS = [CONFIG_FILE, LOG_FILE, BACKLOG_FILE, ".gitattributes", ".claude", "CLAUDE.local.md"];
const EDITOR_FILES = /(^|\/)(\.DS_Store|\.idea|\.vscode|__pycache__)(\/|$)|\.sw[op]$/;
const OTHER_ENV_FILES = /(^|\/)([^/]+\.env|\.envrc|\.dev\.vars|\.flaskenv)$/i;
/** A settings file of another name leads to a database just as well. */
const CONNECTION =
  /\b(postgres(ql)?|mysql|mariadb|mongodb|rediss?|amqps?|jdbc|sqlite)[\w+:]*:\/|\b(\w*passw(or)?d|database|dbname|db_?(host|name|path))\W{0,3}[:=]/i;

/** Looks at the checkout, and changes nothing. */
export async function findUntrackedFiles(
  root: string,
  config: Config,
  setupProducts: string[],
): Promise<UntrackedFiles> {
  const isIrrelevant = pathMatcher([...NO_GATE_NEEDS, ...copiedPaths({ root, config }), ...setupProducts]);
  const found: UntrackedFiles = { copyable: [], files: [], withheld: [] };
  let bytes = 0;
  for (const top of await untrackedRoots(root)) {
    const files: string[] = [];
    let size = 0;
    const fits = (): boolean =>
      bytes + size <= MAX_COPIED_BYTES && found.files.length + files.length <= MAX_COPIED_FILES;
    const pending = [top.replace(/\/$/, "")];
    for (let path = pending.pop(); path !== undefined && fits(); path = pending.pop()) {
      if (isIrrelevant(path) || EDITOR_FILES.test(path)) continue;
      const stats = fs.lstatSync(join(root, path), { throwIfNoEntry: false });
      if (!stats) continue;
      if (mustWithhold(root, path, stats, config.envFile)) found.withheld.push(path);
      else if (stats.isDirectory()) {
        const names = fs.readdirSync(join(root, path));
        // A gate may need an empty folder, which git cannot hold.
        if (names.length === 0) files.push(path);
        for (const name of names) pending.push(`${path}/${name}`);
      } else {
        files.push(path);
        size += stats.size;
      }
    }
    if (!fits()) found.withheld.push(top);
    else if (files.length > 0) {
      found.copyable.push(top);
      found.files = found.files.concat(files);
      bytes += size;
    }
  }
  return found;
}

function mustWithhold(root: string, path: string, stats: fs.Stats, envFile: string): boolean {
  const full = join(root, path);
  if (isEnvFile(path) || OTHER_ENV_FILES.test(path) || full === resolve(root, envFile)) return true;
  if (stats.isSymbolicLink()) {
    const target = fs.readlinkSync(full);
    return isAbsolute(target) || within(root, resolve(dirname(full), target)) === undefined;
  }
  try {
    fs.accessSync(full, fs.constants.R_OK);
  } catch {
    return true;
  }
  // A virtual environment and another repository both hold the checkout's own path.
  if (stats.isDirectory()) return ["pyvenv.cfg", ".git"].some((name) => fs.existsSync(join(full, name)));
  if (!stats.isFile()) return true;
  const mayBeSettings = stats.size <= MAX_SETTINGS_BYTES && !/(^|\/)(node_modules|vendor)\//.test(path);
  const text = mayBeSettings ? fs.readFileSync(full, "utf8") : "";
  return CONNECTION.test(text) || (/\.(json|ya?ml|toml|ini|conf|cfg|properties)$/.test(path) && text.includes(root));
}

/** Copies files into a clone. What the clone has already stays as it is. */
export function copyIntoClone(root: string, files: string[], dir: string): void {
  for (const path of files) {
    try {
      fs.cpSync(join(root, path), join(dir, path), {
        force: false,
        recursive: true,
        verbatimSymlinks: true,
        mode: fs.constants.COPYFILE_FICLONE,
      });
    } catch {
      // It is gone by now, or the branch has a file where the checkout has a folder.
    }
  }
}
