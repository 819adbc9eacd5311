import { existsSync, lstatSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { CheckoutSettings, GitSetting } from "./checkout-settings.ts";
import { MAX_POINTER_BYTES, parsePointer, storedFile, type Pointer } from "./lfs.ts";
import type { Repository } from "./repository.ts";
import { git, gitList, tryGit, WITH_PATTERNS } from "./run.ts";

const FILTER: GitSetting = ["filter.lfs.process", "git-lfs filter-process"];

/** With this, git writes pointers and downloads nothing. `fillPointers` then decides for each file. */
export const POINTERS_ONLY = { GIT_LFS_SKIP_SMUDGE: "1" };

/** A clone shares the repository's store, and leaves a pointer where that has no content. */
export function lfsSettings({ lfs, lfsStore }: CheckoutSettings): GitSetting[] {
  const storage: GitSetting = ["lfs.storage", lfsStore];
  return lfs === "absent" ? [storage] : [storage, FILTER, ["lfs.skipdownloaderrors", "true"]];
}

/**
 * Gives a clone's LFS files their content. What the store lacks is downloaded, with the user's remote and login,
 * unless they have chosen to go without it. What cannot be had stays a pointer.
 */
export async function fillPointers(
  dir: string,
  { root, ownGitDir }: Repository,
  { lfs, lfsStore }: CheckoutSettings,
): Promise<void> {
  if (lfs === "absent") return;
  const paths = await gitList(dir, ["ls-files", "-z", "--", ":(attr:filter=lfs)"], WITH_PATTERNS);
  const wanted: string[] = [];
  for (const path of paths) {
    const pointer = pointerIn(join(dir, path));
    if (!pointer) continue;
    const isStored = (): boolean => existsSync(storedFile(lfsStore, pointer));
    const theirs = join(root, path);
    const userHasContent = existsSync(theirs) && !pointerIn(theirs);
    // Cleaning the user's file puts its content back in the store.
    if (userHasContent && !isStored()) await tryGit(root, ["hash-object", "--", path]);
    if (isStored() || userHasContent || (lfs === "automatic" && !existsSync(theirs))) wanted.push(path);
  }
  if (wanted.length === 0) return;
  for (const path of wanted) rmSync(join(dir, path));
  const options = [FILTER.join("="), "lfs.fetchinclude=", "lfs.fetchexclude=", "core.splitIndex=false"];
  await git(dir, [...options.flatMap((option) => ["-c", option]), "checkout-index", "-u", "-z", "--stdin"], {
    input: wanted.join("\0"),
    env: {
      GIT_DIR: ownGitDir,
      GIT_WORK_TREE: dir,
      GIT_INDEX_FILE: join(dir, ".git/index"),
      GIT_LFS_SKIP_SMUDGE: "0",
      GIT_LFS_SKIP_DOWNLOAD_ERRORS: "1",
    },
  });
}

function pointerIn(file: string): Pointer | undefined {
  const stat = existsSync(file) ? lstatSync(file) : undefined;
  return stat?.isFile() && stat.size <= MAX_POINTER_BYTES ? parsePointer(readFileSync(file)) : undefined;
}
