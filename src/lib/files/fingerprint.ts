import { createHash } from "node:crypto";
import { lstatSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { messageOf } from "../text/errors.ts";

/** A digest that changes when anything at or below `paths` is written, replaced, added or removed. It reads no content. */
export async function fingerprint(
  root: string,
  paths: string[],
  isSkipped: (path: string) => boolean = () => false,
): Promise<string> {
  const hash = createHash("sha256");
  const visit = async (path: string): Promise<void> => {
    if (isSkipped(path)) return;
    try {
      const stats = lstatSync(join(root, path));
      hash.update(`${path}\0${stats.mode}\0`);
      if (stats.isDirectory()) {
        for (const name of (await readdir(join(root, path))).sort()) await visit(`${path}/${name}`);
        return;
      }
      // A new hard link changes a file's ctime, and pnpm and uv link one file into every install that needs it.
      hash.update(`${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.nlink > 1 ? "" : stats.ctimeMs}\0`);
    } catch (error) {
      hash.update(messageOf(error));
    }
  };
  for (const path of paths.toSorted()) await visit(path.replace(/\/$/, ""));
  return hash.digest("hex");
}
