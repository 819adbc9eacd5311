import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import picomatch from "picomatch";

/** `**` does not look in these. */
const NOT_SEARCHED = new Set([".git", "node_modules"]);

/** The files that a gate's `report` names: a file, the XML files below a folder, or those of a glob for either. */
export function reportFiles(path: string): string[] {
  // What exists is no glob, whatever characters the clone's own path has.
  const segments: string[] = [];
  let start = path;
  for (; !existsSync(start); start = dirname(start)) segments.unshift(basename(start));
  const files = expand(start, segments).flatMap((found) => (isFolder(found) ? expand(found, ["**", "*.xml"]) : found));
  return [...new Set(files)].filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
}

function expand(path: string, [segment, ...rest]: string[]): string[] {
  if (segment === undefined) return [path];
  if (!isFolder(path)) return [];
  const entries = readdirSync(path, { withFileTypes: true });
  if (segment === "**") {
    const folders = entries.filter((entry) => entry.isDirectory() && !NOT_SEARCHED.has(entry.name));
    return [...expand(path, rest), ...folders.flatMap(({ name }) => expand(join(path, name), [segment, ...rest]))];
  }
  const matches = picomatch(segment, { dot: true });
  return entries.filter(({ name }) => matches(name)).flatMap(({ name }) => expand(join(path, name), rest));
}

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}
