import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { cloneFile, type Clone } from "./clone.ts";
import { newFiles } from "../git/worktree.ts";
import { ignoredFiles } from "./ignored-files.ts";
import { VARYING_PART } from "./excluded-paths.ts";

/** What gates have left in a clone that nobody else worked in, ignored or not. */
export async function findGateArtifacts(clone: Clone, copied: string[]): Promise<string[]> {
  const untracked = await newFiles(clone.dir);
  return [...untracked, ...(await ignoredFiles(clone, { copied, gateArtifacts: [] }))];
}

/** Call this before an agent edits. Its git then ignores the gate artifacts, so that only `git add -f` commits one. */
export function beginEdits(clone: Clone, gateArtifacts: string[]): void {
  fs.rmSync(cloneFile(clone, "snapshot"), { force: true });
  const patterns = gateArtifacts
    .filter((path) => !path.includes("\n"))
    .map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&").replace(VARYING_PART, "[0-9a-f]*")}\n`);
  if (patterns.length === 0) return;
  const exclude = join(clone.dir, ".git/info/exclude");
  fs.mkdirSync(dirname(exclude), { recursive: true });
  fs.appendFileSync(exclude, `\n${[...new Set(patterns)].join("")}`);
}

/** The second release ran gates in the agent's clone. This is the agent's tree, if it was killed while they ran. */
export function treeBeforeGates(clone: Clone): string | undefined {
  // Earlier versions kept an index under this name.
  return readIfExists(cloneFile(clone, "snapshot"))
    ?.toString()
    .match(/^[\da-f]{40,64}$/)?.[0];
}
