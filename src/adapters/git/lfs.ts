import { join, resolve } from "node:path";
import { readConfig } from "./config.ts";
import { sharedGitDirOf } from "./worktree.ts";

/** What git stores in place of a file that is kept in LFS. */
export interface Pointer {
  id: string;
  size: number;
}

export const MAX_POINTER_BYTES = 1024;

export function parsePointer(bytes: Buffer | undefined): Pointer | undefined {
  if (!bytes || bytes.length > MAX_POINTER_BYTES) return undefined;
  const [, id, size] =
    /^version https:\/\/git-lfs\S+\r?\n(?:ext-.*\r?\n)*oid sha256:([0-9a-f]{64})\r?\nsize (\d+)/.exec(String(bytes)) ??
    [];
  return id ? { id, size: Number(size) } : undefined;
}

export async function lfsStore(root: string): Promise<string> {
  const [gitDir = "", configured = "lfs"] = await Promise.all([sharedGitDirOf(root), readConfig(root, "lfs.storage")]);
  return resolve(gitDir, configured);
}

export function storedFile(store: string, { id }: Pointer): string {
  return join(store, "objects", id.slice(0, 2), id.slice(2, 4), id);
}
