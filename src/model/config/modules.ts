import { statSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { realPath } from "../../lib/files/files.ts";
import { decode } from "../../lib/text/encoding.ts";
import { CONFIG_FILE } from "./paths.ts";

interface ConfigModule {
  source: string;
  /** The relative imports in `source` that name another module of the config. */
  imports: { specifier: string; path: string; required: boolean }[];
}

/**
 * The config and the files that it imports, by their absolute paths in the checkout, wherever they were read from.
 * It is plain data, so a thread can evaluate the same config later, whatever is checked out by then.
 */
export type ConfigModules = Record<string, ConfigModule>;

/** Gives the first of some absolute paths that is a file. */
export type ReadFirst = (paths: string[]) => Promise<{ path: string; bytes: Buffer } | undefined>;

/** A match in a string or a comment does no harm: a module is evaluated only when it is really imported. */
const RELATIVE_IMPORT = /\b(from|import|require)\s*(?:\(\s*)?["'`](\.\.?(?:\/[^"'`\n]*)?)["'`]/g;
const EXTENSIONS = [".js", ".mjs", ".cjs", ".ts", ".tsx", ".mts", ".cts", ".json"];

/** Undefined where there is no config. */
export async function collectModules(root: string, readFirst: ReadFirst): Promise<ConfigModules | undefined> {
  const modules: ConfigModules = {};
  const collect = async (candidates: string[]): Promise<string | undefined> => {
    const found = await readFirst(candidates);
    if (!found || modules[found.path]) return found?.path;
    const module: ConfigModule = { source: decode(found.bytes).text, imports: [] };
    modules[found.path] = module;
    if (found.path.endsWith(".json")) return found.path;
    for (const [, keyword, specifier = ""] of module.source.matchAll(RELATIVE_IMPORT)) {
      const path = await collect(candidatesFor(resolve(dirname(realPath(found.path)), specifier)));
      if (path) module.imports.push({ specifier, path, required: keyword === "require" });
    }
    return found.path;
  };
  return (await collect([join(root, CONFIG_FILE)])) ? modules : undefined;
}

export const readFromDisk: ReadFirst = (paths) => {
  const path = paths.find(isFile);
  return Promise.resolve(path === undefined ? undefined : { path, bytes: readFileSync(path) });
};

/** A key's value where the config's text spells it out: all that can be learned from one that does not load. */
export function statedValue(source: string, key: "branch" | "envFile"): string | undefined {
  return new RegExp(`\\b${key}["']?:\\s*["'\`](.+?)["'\`]`).exec(source.replace(/^\s*\/\/.*$/gm, ""))?.[1];
}

function candidatesFor(path: string): string[] {
  if (path.includes("/node_modules/")) return [];
  return [
    path,
    ...EXTENSIONS.map((extension) => path + extension),
    ...EXTENSIONS.map((extension) => join(path, `index${extension}`)),
    path.replace(/\.([cm]?)js$/, ".$1ts"),
  ].filter((candidate) => EXTENSIONS.some((extension) => candidate.endsWith(extension)));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
