import { readdirSync, readFileSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join } from "node:path";
import { realPath, within } from "../../lib/files/files.ts";
import type { Environment } from "../../lib/process/environment.ts";

/**
 * What to set so that a command in a clone imports the clone's code. The user's shell may point at their checkout, by
 * a search path or by an active Python environment that has the project installed as editable. Gates would test that.
 */
export function importPaths(root: string, dir: string, env: Environment): Record<string, string> {
  const inClone = (path: string): string | undefined => {
    const inner = isAbsolute(path) ? within(root, realPath(path)) : undefined;
    return inner === undefined || /(^|\/)(site-packages|node_modules)(\/|$)/.test(inner) ? undefined : join(dir, inner);
  };
  const listed = (name: string): string[] => env[name]?.split(delimiter) ?? [];
  const editable = [env.VIRTUAL_ENV, env.CONDA_PREFIX].flatMap((prefix) => (prefix ? editableSources(prefix) : []));
  const moved: Record<string, string> = {};
  for (const name of ["PYTHONPATH", "NODE_PATH", "RUBYLIB", "PERL5LIB"]) {
    const first = [...listed(name), ...(name === "PYTHONPATH" ? editable : [])].flatMap((path) => inClone(path) ?? []);
    if (first.length > 0) moved[name] = [...first, ...listed(name).filter((path) => !inClone(path))].join(delimiter);
  }
  return moved;
}

/** The folders that editable installs have put on an environment's path. */
function editableSources(prefix: string): string[] {
  const lib = join(prefix, "lib");
  return namesIn(lib, /^(python|pypy)\d/).flatMap((python) => {
    const site = join(lib, python, "site-packages");
    const read = (name: string): string => readFileSync(join(site, name), "utf8");
    // Where a folder would expose too much, setuptools maps each package to its source instead.
    const mapped = (name: string): string[] => /^MAPPING\b.*/m.exec(read(name))?.[0].match(/(?<=: ')\/[^']+/g) ?? [];
    return [
      ...namesIn(site, /\.pth$/).flatMap((name) => read(name).split("\n")),
      ...namesIn(site, /^__editable__.*_finder\.py$/)
        .flatMap(mapped)
        .map(dirname),
    ];
  });
}

function namesIn(folder: string, pattern: RegExp): string[] {
  try {
    return readdirSync(folder).filter((name) => pattern.test(name));
  } catch {
    return [];
  }
}
