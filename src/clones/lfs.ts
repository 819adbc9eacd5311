import { existsSync, lstatSync, readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import type { CheckoutSettings, Setting } from "./checkout-settings.ts";
import { askSetting, git, gitList, tryGit } from "../git/git.ts";

/** What git stores in place of a file that is kept in LFS. */
export interface Pointer {
  id: string;
  size: number;
}

const MAX_POINTER_BYTES = 1024;
const FILTER: Setting = ["filter.lfs.process", "git-lfs filter-process"];

/** With this, git writes pointers and downloads nothing. `fillPointers` then decides for each file. */
export const POINTERS_ONLY = { GIT_LFS_SKIP_SMUDGE: "1" };

export function parsePointer(bytes: Buffer | undefined): Pointer | undefined {
  if (!bytes || bytes.length > MAX_POINTER_BYTES) return undefined;
  const [, id, size] =
    /^version https:\/\/git-lfs\S+\r?\n(?:ext-.*\r?\n)*oid sha256:([0-9a-f]{64})\r?\nsize (\d+)/.exec(String(bytes)) ??
    [];
  return id ? { id, size: Number(size) } : undefined;
}

export async function lfsStore(root: string): Promise<string> {
  const [gitDir = "", configured = "lfs"] = await Promise.all([
    askSetting(root, ["rev-parse", "--path-format=absolute", "--git-common-dir"]),
    askSetting(root, ["config", "lfs.storage"]),
  ]);
  return resolve(gitDir, configured);
}

export function storedFile(store: string, { id }: Pointer): string {
  return join(store, "objects", id.slice(0, 2), id.slice(2, 4), id);
}

/** A clone shares the repository's store, and leaves a pointer where that has no content. */
export async function lfsSettings(root: string, { lfs }: CheckoutSettings): Promise<Setting[]> {
  const storage: Setting = ["lfs.storage", await lfsStore(root)];
  return lfs === "absent" ? [storage] : [storage, FILTER, ["lfs.skipdownloaderrors", "true"]];
}

/**
 * Gives a clone's LFS files their content. What the store lacks is downloaded, with the user's remote and login,
 * unless they have chosen to go without it. What cannot be had stays a pointer.
 */
export async function fillPointers(dir: string, root: string, { lfs, ownGitDir }: CheckoutSettings): Promise<void> {
  if (lfs === "absent") return;
  const paths = await gitList(dir, ["ls-files", "-z", "--", ":(attr:filter=lfs)"], {
    env: { GIT_LITERAL_PATHSPECS: "0" },
  });
  const store = await lfsStore(root);
  const wanted: string[] = [];
  for (const path of paths) {
    const pointer = pointerIn(join(dir, path));
    if (!pointer) continue;
    const isStored = (): boolean => existsSync(storedFile(store, pointer));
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
