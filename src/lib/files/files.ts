import * as fs from "node:fs";
import { basename, delimiter, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { codeOf } from "../text/errors.ts";

export function readIfExists(path: string): Buffer | undefined {
  try {
    return fs.readFileSync(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/**
 * Replaces a file in one step, so that a kill or a full disk leaves the old one whole. Follows a symlink
 * and keeps the mode. `scratchDir` holds the draft, which keeps a half-written one out of the checkout.
 */
export function replaceFile(path: string, content: string | Buffer, scratchDir?: string): void {
  const target = realPath(path);
  fs.mkdirSync(dirname(target), { recursive: true });
  const draft = join(scratchDir ?? dirname(target), `.${basename(target)}.${process.pid}.tmp`);
  try {
    fs.writeFileSync(draft, content, { flush: scratchDir !== undefined });
    const mode = fs.statSync(target, { throwIfNoEntry: false })?.mode;
    if (mode !== undefined) fs.chmodSync(draft, mode);
    fs.renameSync(draft, target);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    if (codeOf(error) !== "EXDEV") throw error;
    replaceFile(target, content);
  }
}

/** Reads a file that can be derived again: a missing or damaged one is just absent. */
export function readCache(path: string): unknown {
  try {
    return JSON.parse(fs.readFileSync(path, "utf8"));
  } catch {
    return undefined;
  }
}

export function writeCache(path: string, value: unknown): void {
  try {
    replaceFile(path, JSON.stringify(value));
  } catch {
    // A cache that cannot be written only costs time.
  }
}

/** Resolves symlinks, also those that dangle and those above a path that does not exist yet. */
export function realPath(path: string, hops = 0): string {
  try {
    return fs.realpathSync(path);
  } catch {
    if (dirname(path) === path || hops > 40) return path;
    const inReal = join(realPath(dirname(path), hops), basename(path));
    try {
      return realPath(resolve(dirname(inReal), fs.readlinkSync(inReal)), hops + 1);
    } catch {
      return inReal;
    }
  }
}

/** The path relative to `folder` ("" for the folder itself), or undefined when it lies outside. */
export function within(folder: string, path: string): string | undefined {
  const inner = relative(folder, path);
  return inner === ".." || inner.startsWith("../") || isAbsolute(inner) ? undefined : inner;
}

/** Finds a program as a shell would; a name with a slash resolves in `cwd`. */
export function findProgram(name: string, searchPath = "", cwd = "/"): string | undefined {
  const folders = name.includes("/") ? [""] : searchPath.split(delimiter).filter(Boolean);
  return folders
    .map((folder) => resolve(cwd, folder, name))
    .find((path) => {
      try {
        fs.accessSync(path, fs.constants.X_OK);
        return fs.statSync(path).isFile();
      } catch {
        return false;
      }
    });
}
