import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { parse as parseYaml } from "yaml";
import { decode } from "../../lib/text/encoding.ts";
import { tableAt, unlessThrows } from "../../lib/text/data.ts";

/** One folder of the checkout, for reading only. A file that cannot be read is empty. */
export interface Folder {
  /** From the repository's root; "." for the root. */
  path: string;
  absolutePath: string;
  names: string[];
  /** The repository's files in or below this folder, as paths from the root. */
  files: string[];
  has: (name: string) => boolean;
  /** A clone gets only what is committed, so only such a lockfile can be relied on. */
  committed: (name: string) => boolean;
  read: (name: string) => string;
  at: (path: string) => Folder;
  /** The folders below this one that hold a file of the repository with this name, as paths from here. */
  foldersWith: (name: string) => string[];
  /** Whether the path of any file of the repository in or below this folder matches. */
  hasFileMatching: (pattern: RegExp) => boolean;
}

const MAX_FILE_BYTES = 16 * 1024 * 1024;

export function openFolder(root: string, committed: string[], uncommitted: string[] = []): Folder {
  const inCommit = new Set(committed);
  const files = [...new Set([...committed, ...uncommitted])];
  const open = (path: string): Folder => ({
    path,
    absolutePath: join(root, path),
    names: unlessThrows(() => readdirSync(join(root, path)).sort()) ?? [],
    get files() {
      return path === "." ? files : files.filter((file) => file.startsWith(`${path}/`));
    },
    has: (name) => unlessThrows(() => statSync(join(root, path, name))) !== undefined,
    committed: (name) => inCommit.has(posix.join(path, name)),
    read: (name) =>
      unlessThrows(() => {
        const file = join(root, path, name);
        const stats = statSync(file);
        return stats.isFile() && stats.size <= MAX_FILE_BYTES ? decode(readFileSync(file)).text : "";
      }) ?? "",
    at: (inner) => open(posix.join(path, inner)),
    hasFileMatching: (pattern) =>
      files.some((file) => (path === "." || file.startsWith(`${path}/`)) && pattern.test(file)),
    foldersWith: (name) =>
      files
        .filter((file) => file.endsWith(`/${name}`) && (path === "." || file.startsWith(`${path}/`)))
        .map((file) => posix.relative(path, posix.dirname(file)))
        .filter(Boolean),
  });
  return open(".");
}

export const readJson = (folder: Folder, name: string): unknown => parseJsonc(folder.read(name));
export const readToml = (folder: Folder, name: string): unknown => unlessThrows(() => parseToml(folder.read(name)));
export const readYaml = (folder: Folder, name: string): unknown =>
  unlessThrows((): unknown => parseYaml(folder.read(name), { logLevel: "error", merge: true }));

export function scriptsIn(folder: Folder): Map<string, string> {
  const scripts = Object.entries(tableAt(readJson(folder, "package.json"), "scripts"));
  return new Map(scripts.filter((entry): entry is [string, string] => typeof entry[1] === "string"));
}
