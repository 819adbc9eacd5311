import { resolveRef } from "./refs.ts";
import { askGit, git, gitList, tryGit } from "./run.ts";

/** Those of `paths` that are in the index. */
export function trackedAmong(cwd: string, paths: [string, ...string[]]): Promise<string[]> {
  return gitList(cwd, ["ls-files", "-z", "--", ...paths]);
}

/** Makes the index hold `tree`, and leaves the files alone. */
export async function stageTree(cwd: string, tree: string): Promise<void> {
  await git(cwd, ["read-tree", tree]);
}

/** Stages a file, or its removal, if on disk it is already as `commit` has it. */
export async function stageIfAsIn(cwd: string, commit: string, path: string): Promise<void> {
  const [wanted, found] = await Promise.all([
    resolveRef(cwd, `${commit}:${path}`),
    askGit(cwd, ["hash-object", "--", path]),
  ]);
  if (wanted === found) await tryGit(cwd, ["update-index", "--add", "--remove", "--", path]);
}
