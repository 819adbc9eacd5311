import * as fs from "node:fs";
import { join } from "node:path";
import { oneLine } from "../../lib/text/text.ts";
import type { Checkout } from "./checkout.ts";
import { filtersOn, smudged } from "./filters.ts";
import { fillPointers, POINTERS_ONLY } from "./lfs-checkout.ts";
import { mergeContents } from "./merge.ts";
import { git, gitList, tryGit, type GitOptions } from "./run.ts";

export interface Applied {
  /** Absent when there is a conflict. */
  tree?: string;
  conflicts: string[];
}

/** Cherry-picks `commit`, which changes `paths`, into a fresh checkout. New objects go to the repository. */
export async function cherryPick(checkout: Checkout, commit: string, paths: string[]): Promise<Applied> {
  const { dir, repo, settings } = checkout;
  const shared = { env: { GIT_OBJECT_DIRECTORY: join(repo.gitDir, "objects"), ...POINTERS_ONLY } };
  // Under a filter that never cleans a file the same way twice, git takes it for edited, and will not merge into it.
  const tracked = new Set(await gitList(dir, ["ls-files", "-z"]));
  const filtered = [...(await filtersOn(dir, paths)).keys()].filter((path) => tracked.has(path));
  for (const path of filtered) fs.rmSync(join(dir, path), { force: true });
  const pick = ["-c", "core.sparseCheckout=false", "cherry-pick", "--no-commit", commit];
  // Nor may it merge their blobs line by line, which can make a blob that the filter cannot read.
  const attributes = join(dir, ".git/info/attributes");
  const unmergeable = filtered.map(
    (path) => `\n${JSON.stringify(`/${path.replace(/[\\*?[]/g, "\\$&")}`)} merge=binary`,
  );
  fs.appendFileSync(attributes, unmergeable.join(""));
  const picked = await tryGit(dir, pick, shared);
  fs.writeFileSync(attributes, settings.files["info/attributes"] ?? "");
  const unmerged = await unmergedPaths(dir);
  if (!picked.ok && unmerged.size === 0) throw new Error(`git cannot apply ${commit}: ${oneLine(picked.stderr)}`);
  for (const path of filtered.filter((removed) => !fs.existsSync(join(dir, removed)))) {
    // It fails for a file that the commit deletes.
    await tryGit(dir, ["checkout-index", "-u", ...(unmerged.has(path) ? ["--stage=2"] : []), "--", path], shared);
  }
  for (const path of (await filtersOn(dir, [...unmerged.keys()])).keys()) {
    if (await mergeSmudged(dir, path, unmerged.get(path) ?? [], shared)) unmerged.delete(path);
  }
  await fillPointers(dir, repo, settings);
  const conflicts = [...unmerged.keys()];
  return conflicts.length > 0 ? { conflicts } : { tree: await git(dir, ["write-tree"], shared), conflicts };
}

/** The blobs of each conflict: the ancestor's, ours and theirs. */
type Sides = (string | undefined)[];

async function unmergedPaths(dir: string): Promise<Map<string, Sides>> {
  const unmerged = new Map<string, Sides>();
  for (const row of await gitList(dir, ["ls-files", "-z", "--unmerged"])) {
    const [, id, stage, path = ""] = /^\d+ (\w+) (\d)\t(.*)$/s.exec(row) ?? [];
    const sides = unmerged.get(path) ?? [];
    sides[Number(stage) - 1] = id;
    unmerged.set(path, sides);
  }
  return unmerged;
}

/** Git merges blobs, and cannot merge two ciphertexts or pointers. This merges the files, and says whether cleanly. */
async function mergeSmudged(dir: string, path: string, sides: Sides, shared: GitOptions): Promise<boolean> {
  const [ancestor, ours, theirs] = sides;
  if (!ours || !theirs) return false;
  const folder = fs.mkdtempSync(join(dir, ".git/merge-"));
  const read = async (blob?: string): Promise<Buffer | string> => (blob ? smudged(dir, path, blob) : "");
  const versions = { HEAD: await read(ours), base: await read(ancestor), work: await read(theirs) };
  // A binary file cannot be merged, and stays as the branch has it.
  const { content, clean } = await mergeContents(folder, versions);
  fs.writeFileSync(join(dir, path), content);
  fs.rmSync(folder, { recursive: true });
  if (clean) await git(dir, ["update-index", "--", path], shared);
  return clean;
}
