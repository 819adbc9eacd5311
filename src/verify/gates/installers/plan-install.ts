import { join } from "node:path";
import type { Clone } from "../../../adapters/clones/clone.ts";
import { readNotes, type InstallRecord } from "../../../adapters/clones/notes.ts";
import { readBlobs } from "../../../adapters/git/objects.ts";
import { pathAndParents } from "../../../adapters/git/raw-paths.ts";
import { SUBMODULE, type ListedFile } from "../../../adapters/git/trees.ts";
import { digest } from "../../../lib/text/text.ts";
import { splitSetup, type SplitSetup } from "./installers.ts";

/** The install that `setup` begins with, at a commit where what it makes can be kept for other commits. */
export interface InstallPlan extends SplitSetup, Pick<InstallRecord, "key" | "inputs"> {
  /** It runs none of the project's code, so it need not run again while its key is the same. */
  isPlain: boolean;
  /** The files and folders that it reads besides manifests and settings. */
  reads: string[];
}

const DEPENDENCY_FOLDER = /(^|\/)(node_modules|\.?venv|vendor|deps|\.bundle|__pycache__|[^/]*\.egg-info)\//;

export async function planInstall(root: string, setup: string, files: ListedFile[]): Promise<InstallPlan | undefined> {
  const split = splitSetup(setup);
  if (!split) return undefined;
  const described = files.filter(({ path }) => isInstallerFile(split, path));
  const blobs = await readBlobs(root, described.map(idOf));
  const texts = new Map(described.map(({ path }, at) => [path, blobs[at]?.toString() ?? ""]));
  const paths = files.map(({ path }) => path);
  const verdicts = split.steps.map(({ installer, command }) => {
    const own = [...texts].filter(([path]) => installer.manifests.test(path) || installer.settings.test(path));
    return installer.classify({ paths, texts: new Map(own) }, command);
  });
  if (verdicts.some(({ kind }) => kind === "unknown")) return undefined;

  const reads = new Set(verdicts.flatMap(({ reads = [] }) => reads.map((path) => path.replace(/\/$/, ""))));
  // An option may name a file, and a submodule may hold a workspace.
  const named = new Set(split.install.split(/[ ="]+(?:\.\/)?/));
  const isRead = ({ path, row }: ListedFile): boolean =>
    named.has(path) || row.startsWith(SUBMODULE) || [".", ...pathAndParents(path)].some((part) => reads.has(part));
  const inputs = files.filter((file) => texts.has(file.path) || isRead(file));
  const versionOf = (file: ListedFile): string =>
    isManifest(split, file.path) && !isRead(file)
      ? `${file.path} ${digest(relevantText(split, file.path, texts.get(file.path) ?? ""))}`
      : file.row;
  return {
    ...split,
    reads: [...reads, ...named],
    isPlain: verdicts.every(({ kind }) => kind === "plain"),
    key: digest(inputs.map(versionOf).join("\0")),
    inputs: Object.fromEntries(inputs.map((file) => [file.path, idOf(file)])),
  };
}

/** Whether a path is one of the installers' manifests or settings files. */
export function isInstallerFile({ steps }: SplitSetup, path: string): boolean {
  return steps.some(({ installer }) => installer.manifests.test(path) || installer.settings.test(path));
}

/** Whether an install may read, or write among, what is copied to `path`. */
export function dependsOnCopy(plan: InstallPlan, path: string): boolean {
  const overlaps = (read: string): boolean => `${read}/`.startsWith(`${path}/`) || path.startsWith(`${read}/`);
  return isInstallerFile(plan, path) || DEPENDENCY_FOLDER.test(`${path}/`) || plan.reads.some(overlaps);
}

/** Whether what an install has made in a clone is free of anything that came from the project's code. */
export function canBeKept({ steps, isPlain }: InstallPlan, clone: Clone, made: string[]): boolean {
  if (!isPlain && !made.every((path) => DEPENDENCY_FOLDER.test(path))) return false;
  const folders = [...made, ...(readNotes(clone).cache?.paths ?? [])].map((path) => join(clone.dir, path));
  return !steps.some(({ installer, command }) => installer.mayHaveReadProject?.(folders, command));
}

/** Whether an earlier install had all of the plan's dependencies, at the same versions, and only some more. */
export async function isCoveredBy(root: string, plan: InstallPlan, { inputs }: InstallRecord): Promise<boolean> {
  const added = Object.keys(inputs).filter((path) => !(path in plan.inputs));
  if (added.some((path) => isInstallerFile(plan, path) && !isManifest(plan, path))) return false;
  for (const [path, id] of Object.entries(plan.inputs)) {
    const installedId = inputs[path];
    if (installedId === id) continue;
    if (installedId === undefined || !isManifest(plan, path)) return false;
    const [wanted, installed] = (await readBlobs(root, [id, installedId])).map(
      (blob) => blob && wordsOf(relevantText(plan, path, blob.toString())),
    );
    if (!wanted || !installed || !isSubsequence(wanted, installed)) return false;
  }
  return true;
}

function idOf({ row }: ListedFile): string {
  return row.split(/\s/)[2] ?? "";
}

function isManifest({ steps }: SplitSetup, path: string): boolean {
  return steps.some(({ installer }) => installer.manifests.test(path));
}

function relevantText({ steps }: SplitSetup, path: string, text: string): string {
  const step = steps.find(({ installer }) => installer.manifests.test(path));
  return step?.installer.relevantText?.(path, text) ?? text;
}

/** The names and versions in a manifest of any format. Poetry and PDM also keep a hash of the whole list. */
function wordsOf(text: string): string[] {
  return text.replace(/^content[-_]hash = .*/m, "").match(/[^\s"',:[\]{}()]+/g) ?? [];
}

function isSubsequence(some: string[], all: string[]): boolean {
  let found = 0;
  for (const word of all) if (word === some[found]) found++;
  return found === some.length;
}
