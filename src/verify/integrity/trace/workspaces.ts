import { posix } from "node:path";
import picomatch from "picomatch";
import { stringsIn, tableAt } from "../../../lib/text/data.ts";
import { pathFrom } from "./call.ts";
import { tableIn, type FileView } from "./file-view.ts";

/** The folders of a monorepo's packages: those that its manifests list, or else all below it. */
export function workspaceMembers(files: FileView, root: string): string[] {
  const globs = listedGlobs(files, root);
  const matchesAny = (path: string, patterns: string[]): boolean =>
    patterns.some((glob) => picomatch.isMatch(path, pathFrom(root, glob.replace(/^!/, "")), { dot: true }));
  const included = globs.filter((glob) => !glob.startsWith("!"));
  const excluded = globs.filter((glob) => glob.startsWith("!"));
  return files
    .foldersWith("package.json")
    .filter((path) => path !== root && matchesAny(path, included.length > 0 ? included : ["**"]))
    .filter((path) => !matchesAny(path, excluded));
}

/** The nearest folder that lists workspaces, or else this one. */
export function workspaceRoot(files: FileView, dir: string): string {
  for (let folder = dir; !folder.startsWith(".."); folder = posix.join(folder, ".."))
    if (listedGlobs(files, folder).length > 0) return folder;
  return dir;
}

export function manifestIn(files: FileView, dir: string): Record<string, unknown> {
  return tableIn(files, posix.join(dir, "package.json"));
}

export function dependencyNames(files: FileView, dir: string): string[] {
  return ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"].flatMap((key) =>
    Object.keys(tableAt(manifestIn(files, dir), key)),
  );
}

/**
 * The packages that filters pick by name or folder, with `!` for those to leave out. A filter that depends on the
 * diff, on tags or on the dependency graph may pick any. The root of listed workspaces is picked only by name.
 */
export function selectPackages(
  files: FileView,
  dir: string,
  filters: string[],
  members = workspaceMembers(files, workspaceRoot(files, dir)),
): string[] {
  const root = workspaceRoot(files, dir);
  const isOpen = (filter: string): boolean => /\.\.\.|\[|^tag:|[^ -~]|^$/.test(filter);
  const namesOf = (folder: string): string[] =>
    stringsIn([manifestIn(files, folder).name, tableIn(files, posix.join(folder, "project.json")).name]);
  const picks = (filter: string, folder: string): boolean => {
    const glob = filter.replace(/^\{([^,]*)\}$/, "$1") || ".";
    const names = namesOf(folder).flatMap((name) => [name, posix.basename(name)]);
    return (
      picomatch.isMatch(folder, [pathFrom(dir, glob), `${pathFrom(dir, glob)}/**`]) ||
      names.some((name) => picomatch.isMatch(name, glob))
    );
  };
  const wanted = filters.filter((filter) => !filter.startsWith("!"));
  const unwanted = filters.filter((filter) => filter.startsWith("!") && !isOpen(filter.slice(1)));
  const isUnlisted = members.length === 0 || (wanted.length === 0 && listedGlobs(files, root).length === 0);
  const picksRoot = isUnlisted || wanted.some((filter) => [".", "//", ...namesOf(root)].includes(filter));
  return [
    ...(picksRoot ? [root] : []),
    ...members.filter((folder) => wanted.length === 0 || wanted.some((each) => isOpen(each) || picks(each, folder))),
  ].filter((folder) => !unwanted.some((filter) => picks(filter.slice(1), folder)));
}

function listedGlobs(files: FileView, root: string): string[] {
  const { workspaces } = manifestIn(files, root);
  const lists = ["pnpm-workspace.yaml", "lerna.json"].map((name) => tableIn(files, posix.join(root, name)).packages);
  return [workspaces, tableAt(workspaces).packages, ...lists].flatMap(stringsIn);
}
