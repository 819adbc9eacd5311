import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { readChanges } from "../git/changes.ts";
import { diffFolders, patchWithSummary } from "../git/diff.ts";
import type { Clone } from "./clone.ts";

/** The change between two commits for a reader. Files under a filter come first, as they read when checked out. */
export async function readableDiff({ dir, repo }: Clone, from: string, to: string): Promise<string> {
  const stored = await patchWithSummary(repo.root, from, to);
  const filtered = (await readChanges(repo.root, from, to)).filter((change) => change.filtered);
  if (filtered.length === 0) return stored;
  // Not as blobs: what the filter encrypts must not reach the repository in the clear.
  const folder = fs.mkdtempSync(join(dir, ".git/diff-"));
  for (const { path, before, after } of filtered) {
    for (const [side, text] of Object.entries({ a: before, b: after })) {
      const file = join(folder, side, path);
      fs.mkdirSync(text === undefined ? join(folder, side) : dirname(file), { recursive: true });
      if (text !== undefined) fs.writeFileSync(file, text);
    }
  }
  const checkedOut = await diffFolders(folder, "a", "b");
  fs.rmSync(folder, { recursive: true });
  return `Files under a git filter, as checked out:\n\n${checkedOut}\nAll files, as stored:\n\n${stored}`;
}
