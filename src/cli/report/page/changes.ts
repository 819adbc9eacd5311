import { countChangedLines, patchOf } from "../../../adapters/git/diff.ts";
import { unlessGitFails } from "../../../adapters/git/errors.ts";
import { isEnvFile } from "../../../lib/secrets/env-files.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import { clip } from "../../../lib/text/text.ts";

/** What a commit changes, as the page shows it. */
export interface ShownChange {
  files: { path: string; added: number; removed: number }[];
  /** Empty when the change is too large, or holds nothing that may be shown. */
  patch: string;
}

const MAX_PATCH_LINES = 2000;
const MAX_PATCH_FILES = 200;
const MAX_PATCH_CHARS = 20_000;

/** Undefined once git has pruned the commit. */
export async function readChange(root: string, commit: string): Promise<ShownChange | undefined> {
  const parent = `${commit}^`;
  // The commit may come from a worker's journal, so it is validated before git sees it.
  if (!/^[0-9a-f]{40,64}$/.test(commit)) return undefined;
  const files = await unlessGitFails(countChangedLines(root, parent, commit));
  if (!files) return undefined;
  const paths = files.map(({ path }) => path).filter((path) => !isEnvFile(path));
  const lines = files.reduce((sum, { added, removed }) => sum + added + removed, 0);
  const fits = paths.length > 0 && paths.length <= MAX_PATCH_FILES && lines <= MAX_PATCH_LINES;
  const patch = fits ? ((await unlessGitFails(patchOf(root, parent, commit, paths))) ?? "") : "";
  return { files, patch: clip(await redact(patch.slice(0, 2 * MAX_PATCH_CHARS)), MAX_PATCH_CHARS) };
}
