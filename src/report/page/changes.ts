import { tryGit } from "../../git/git.ts";
import { isEnvFile } from "../../secrets/env-files.ts";
import { redact } from "../../secrets/scan.ts";
import { clip } from "../../text/text.ts";

/** What a commit changes, as the page shows it. */
export interface Shown {
  files: { path: string; added: number; removed: number }[];
  /** Empty when the change is too large, or holds nothing that may be shown. */
  patch: string;
}

const MAX_PATCH_LINES = 2000;
const MAX_PATCH_FILES = 200;
const MAX_PATCH_CHARS = 20_000;

/** Undefined once git has pruned the commit. */
export async function readChange(root: string, commit: string): Promise<Shown | undefined> {
  const diff = async (options: string[], paths: string[] = []): Promise<string | undefined> => {
    const { ok, stdout } = await tryGit(root, [
      "diff-tree",
      "-r",
      "--no-renames",
      ...options,
      `${commit}^`,
      commit,
      "--",
      ...paths,
    ]);
    return ok ? stdout.toString() : undefined;
  };
  // A worker's journal is anybody's text.
  const counted = /^[0-9a-f]{40,64}$/.test(commit) ? await diff(["--numstat", "-z"]) : undefined;
  if (counted === undefined) return undefined;
  const files = [...counted.matchAll(/(\d+|-)\t(\d+|-)\t([^\0]+)/g)].map(([, added, removed, path = ""]) => ({
    path,
    added: Number(added) || 0,
    removed: Number(removed) || 0,
  }));
  const paths = files.map(({ path }) => path).filter((path) => !isEnvFile(path));
  const lines = files.reduce((sum, { added, removed }) => sum + added + removed, 0);
  const fits = paths.length > 0 && paths.length <= MAX_PATCH_FILES && lines <= MAX_PATCH_LINES;
  const patch = fits ? ((await diff(["-p"], paths)) ?? "") : "";
  return { files, patch: clip(await redact(patch.slice(0, 2 * MAX_PATCH_CHARS)), MAX_PATCH_CHARS) };
}
