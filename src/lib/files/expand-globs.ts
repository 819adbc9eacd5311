import { lstatSync, readdirSync, type Dirent } from "node:fs";
import { join, posix } from "node:path";
import picomatch from "picomatch";

/** Only a pattern that names one of these looks inside it. */
const NOT_SEARCHED = ["node_modules", ".venv"];

export function isGlob(pattern: string): boolean {
  return /[*?[{]/.test(pattern);
}

/** `a/b` for `./a/b/` and for `a/b/**`. */
export function normalizePattern(pattern: string): string {
  return posix.normalize(pattern).replace(/(\/\*\*)?\/?$/, "");
}

/**
 * The files and folders under `root` that the patterns name, sorted, and none inside another. Brackets may be literal,
 * as in `app/[id]`. Links are not followed, and `.git` is never named.
 */
export function expandGlobs(root: string, patterns: string[]): string[] {
  const found = new Set<string>();
  const visit = (path: string, [segment, ...below]: string[]): void => {
    if (segment === undefined) return void found.add(path);
    if (!lstatSync(join(root, path, "."), { throwIfNoEntry: false })?.isDirectory() && path !== "") return;
    const entries = entriesOf(join(root, path)).filter(({ name }) => name !== ".git");
    if (segment === "**") {
      visit(path, below.length > 0 ? below : ["*"]);
      for (const entry of entries)
        if (entry.isDirectory() && !NOT_SEARCHED.includes(entry.name))
          visit(posix.join(path, entry.name), [segment, ...below]);
      return;
    }
    const matches = isGlob(segment) ? picomatch(segment, { dot: true, nonegate: true }) : undefined;
    for (const { name } of entries) if (name === segment || matches?.(name)) visit(posix.join(path, name), below);
  };
  for (const pattern of patterns.flatMap(withoutBraces)) visit("", normalizePattern(pattern).split("/"));
  return outermost([...found]);
}

/** Sorted, and without those that lie inside another. */
export function outermost(paths: string[]): string[] {
  const all = new Set(paths);
  const hasParent = (path: string): boolean =>
    path.includes("/") && (all.has(posix.dirname(path)) || hasParent(posix.dirname(path)));
  return [...all].filter((path) => !hasParent(path)).sort();
}

/** A choice may hold a slash, as in `{a/b,c}`, so choices are made before a pattern is split. */
function withoutBraces(pattern: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s.exec(pattern) ?? [];
  return choices ? choices.split(",").flatMap((choice) => withoutBraces(`${before}${choice}${after}`)) : [pattern];
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}
