import { askGit, git, gitBytes, gitList, tryGit } from "./run.ts";

export interface LineCount {
  path: string;
  /** Both are 0 for a binary file. */
  added: number;
  removed: number;
}

export function changedPaths(cwd: string, from: string, to: string): Promise<string[]> {
  return gitList(cwd, ["diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to]);
}

/** Whether `head` has changed a path since it parted from `base`. False if the two cannot be compared. */
export async function changedSinceFork(cwd: string, base: string, head: string, path: string): Promise<boolean> {
  return Boolean(await askGit(cwd, ["diff", "--name-only", `${base}...${head}`, "--", path]));
}

export async function countChangedLines(cwd: string, from: string, to: string): Promise<LineCount[]> {
  const counted = await git(cwd, ["diff-tree", "-r", "--no-renames", "--numstat", "-z", from, to, "--"]);
  return [...counted.matchAll(/(\d+|-)\t(\d+|-)\t([^\0]+)/g)].map(([, added, removed, path = ""]) => ({
    path,
    added: Number(added) || 0,
    removed: Number(removed) || 0,
  }));
}

export async function patchOf(cwd: string, from: string, to: string, paths: string[]): Promise<string> {
  return (await gitBytes(cwd, ["diff-tree", "-r", "--no-renames", "-p", from, to, "--", ...paths])).toString();
}

/** A table of the changed files, then the patch, with renames shown as such. */
export function patchWithSummary(cwd: string, from: string, to: string): Promise<string> {
  return git(cwd, ["diff-tree", "-r", "-M", "--stat=120", "--stat-count=100", "--patch", from, to]);
}

/** A line with its `+` or `-`, or what git says of a change that has no lines, such as a new mode or a binary file. */
export interface Edit {
  path: string;
  text: string;
}

/** All that differs between two commits. A file that has moved counts under its new path, with what changed in it. */
export async function editsOf(cwd: string, from: string, to: string): Promise<Edit[]> {
  const { stdout } = await tryGit(cwd, [
    "-c",
    "core.quotePath=false",
    "diff-tree",
    "-r",
    "-p",
    "-U0",
    "-M",
    from,
    to,
    "--",
  ]);
  return stdout
    .toString()
    .split(/^diff --git /m)
    .flatMap((patch) => {
      const [names = "", ...lines] = patch.split("\n");
      const moved = lines.find((line) => line.startsWith("rename to "))?.slice("rename to ".length);
      // "a/PATH b/PATH", where a path may hold spaces.
      const path = moved ?? names.slice(Math.ceil(names.length / 2) + "b/".length);
      const hunks = lines.findIndex((line) => line.startsWith("@@"));
      const texts = hunks < 0 ? lines.filter(Boolean) : lines.slice(hunks).filter((line) => /^[+-]/.test(line));
      return texts.map((text) => ({ path, text }));
    });
}

/** The patch between two folders in `parent`, of their files as they are on disk. */
export async function diffFolders(parent: string, from: string, to: string): Promise<string> {
  const plain = ["--no-index", "--no-prefix", "--no-color", "--no-ext-diff", "--no-textconv", "--text"];
  // Outside any repository, or git would put the files through its filters.
  const { stdout } = await tryGit(parent, ["-c", "core.attributesFile=/dev/null", "diff", ...plain, from, to], {
    env: { GIT_DIR: "/dev/null" },
  });
  return stdout.toString();
}
