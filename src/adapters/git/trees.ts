import { git, gitList, tryGit } from "./run.ts";

/** The mode of a submodule in a tree or an index. */
export const SUBMODULE = "160000";

/** A path in a tree or an index. */
export interface ListedFile {
  path: string;
  /** The row that git prints for it, which changes with its path, mode or content. */
  row: string;
}

export function parseListedFile(row: string): ListedFile {
  return { path: row.slice(row.indexOf("\t") + 1), row };
}

export function treeOf(cwd: string, commit: string): Promise<string> {
  return git(cwd, ["rev-parse", `${commit}^{tree}`]);
}

/** All files of a tree or commit, at any depth. */
export async function listTree(cwd: string, tree: string): Promise<ListedFile[]> {
  return (await gitList(cwd, ["ls-tree", "-r", "-z", tree])).map(parseListedFile);
}

export function pathsInTree(cwd: string, tree: string): Promise<string[]> {
  return gitList(cwd, ["ls-tree", "-r", "-z", "--name-only", tree]);
}

export async function submodulesInTree(cwd: string, tree: string): Promise<string[]> {
  const rows = await gitList(cwd, ["ls-tree", "-r", "-d", "-z", tree]);
  return rows.filter((row) => row.startsWith(SUBMODULE)).map((row) => parseListedFile(row).path);
}

/** Such as `100644` for a file and `040000` for a folder. Undefined where the tree lacks the path. */
export async function modeInTree(cwd: string, tree: string, path: string): Promise<string | undefined> {
  return /^\d+/.exec(await git(cwd, ["ls-tree", tree, "--", path]))?.[0];
}

/** Whether any file holds `text`, which must be one line. It is sent on stdin, so it may be a secret. */
export async function treeContainsText(cwd: string, tree: string, text: string): Promise<boolean> {
  return (await tryGit(cwd, ["grep", "-qF", "-f", "-", tree], { input: text })).ok;
}
