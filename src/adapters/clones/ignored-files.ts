import { cpSync, readdirSync, type Stats } from "node:fs";
import { cloneFile, type Clone } from "./clone.ts";
import { ignoredRoots, loadTree, withTemporaryIndex } from "../git/temporary-index.ts";
import { onDisk, statIn, toText, type RawPath } from "../git/raw-paths.ts";
import { isGateArtifact, uncommittablePaths, type ExcludedPaths } from "./excluded-paths.ts";

/** What tools keep for themselves, whoever runs them. */
const CACHE =
  /(^|\/)(\.?venv|Pods|_build|(?<!\b(src|lib|app|pkg|internal)\/.*)coverage|htmlcov|[^/]*\.egg-info|\.[\w-]*cache|\.(git|yarn|pnpm-store|bundle|gradle|tox|nox|next|nuxt|turbo|nx|svelte-kit|nyc_output|hypothesis|terraform|dart_tool))\/|(^|\/)\.(\w*cache|coverage|DS_Store)$|\.(py[co]|o|class|tsbuildinfo)$/;

/** A folder with more files than this was filled by a tool, and counts as one. */
const MAX_FILES_PER_FOLDER = 50;

/** The ignored files that `setup` does not account for. */
export async function ignoredFiles(clone: Clone, excluded: ExcludedPaths): Promise<string[]> {
  const groups = await ignoredGroups(clone, excluded);
  return groups.flatMap(({ top, files }) => (files.length > MAX_FILES_PER_FOLDER ? [top] : files)).map(toText);
}

/** The ignored files that `tree` lacks, and that neither `setup` nor the gates account for. */
export async function ignoredWork(clone: Clone, excluded: ExcludedPaths, tree: string): Promise<RawPath[]> {
  const isArtifact = isGateArtifact(excluded.gateArtifacts);
  return (await ignoredGroups(clone, excluded, tree)).flatMap(({ top, files }) => {
    const own = files.filter((path) => !isArtifact(path));
    if (files.length <= MAX_FILES_PER_FOLDER) return own;
    return own.length === files.length ? [top] : [];
  });
}

/** Each ignored file or folder, with its first few files. */
function ignoredGroups(
  clone: Clone,
  excluded: ExcludedPaths,
  tree?: string,
): Promise<{ top: RawPath; files: RawPath[] }[]> {
  const isUncommittable = uncommittablePaths(clone, excluded);
  const isKnown = (path: RawPath): boolean => isUncommittable(path) || CACHE.test(path);
  return withTemporaryIndex(clone, async (tempIndex) => {
    if (tree) await loadTree(tempIndex, tree);
    else cpSync(cloneFile(clone, "index"), tempIndex.index);
    return (await ignoredRoots(tempIndex)).map((top) => {
      const files: RawPath[] = [];
      const visit = (path: RawPath): void => {
        if (files.length > MAX_FILES_PER_FOLDER || isKnown(path)) return;
        if (!path.endsWith("/")) files.push(path);
        else for (const inner of contentOf(clone.dir, path)) visit(inner);
      };
      visit(top);
      return { top, files };
    });
  });
}

/** Folders end in a slash. One that cannot be read, or that its tool has tagged as a cache, holds nothing. */
function contentOf(dir: string, folder: RawPath): RawPath[] {
  try {
    const names = readdirSync(onDisk(dir, folder), { encoding: "latin1" });
    if (names.includes("CACHEDIR.TAG") || names.includes("pyvenv.cfg")) return [];
    const ending = (stats?: Stats): string => (stats?.isDirectory() ? "/" : "");
    return names.map((name) => `${folder}${name}${ending(statIn(dir, folder + name))}`);
  } catch {
    return [];
  }
}
