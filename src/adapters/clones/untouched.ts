import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { readIfExists } from "../../lib/files/files.ts";
import type { Clone } from "./clone.ts";

/** In the git directory, which each reset of the clone writes anew. */
const MARK = ".git/loop-gated";

/** Notes that gates have just run on this commit in the clone. */
export function markGated({ dir }: Clone, commit: string): void {
  mkdirSync(dirname(join(dir, MARK)), { recursive: true });
  writeFileSync(join(dir, MARK), commit);
}

/** Is every file still as those gates left it? */
export async function isUntouched({ dir }: Clone, commit: string): Promise<boolean> {
  if (String(readIfExists(join(dir, MARK))) !== commit) return false;
  const search = [".", "-path", "./.git", "-prune", "-o", "-cnewer", MARK, "-print", "-quit"];
  const { failed, stdout } = await execa("find", search, { cwd: dir, reject: false });
  return !failed && stdout === "";
}
