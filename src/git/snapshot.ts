import { cpSync, rmSync } from "node:fs";
import { DEBRIS, readNotes, type Clone } from "./clone.ts";
import { git, gitList } from "./git.ts";

const WHOLE_TREE = ["sparseCheckout", "splitIndex", "untrackedCache", "ignoreStat"].flatMap((key) => [
  "-c",
  `core.${key}=false`,
]);

/**
 * Stores the clone's files in the repository as a tree. It uses the repository's git directory and the harness's
 * own index, so it is the files that count and not what the agent staged, committed or configured.
 * `leaveOut` names untracked files and folders that are not the agent's work.
 */
export async function snapshot(clone: Clone, leaveOut: string[]): Promise<string> {
  const { dir, repo } = clone;
  const index = `${dir}.snapshot`;
  rmSync(`${index}.lock`, { force: true });
  cpSync(`${dir}.index`, index, { preserveTimestamps: true });
  const options = { env: { GIT_DIR: repo.gitDir, GIT_WORK_TREE: dir, GIT_INDEX_FILE: index } };

  const skipped = new Set([...leaveOut, ...readNotes(clone).products].map((path) => path.replace(/^\.\/|\/$/g, "")));
  const isWork = (path: string): boolean =>
    (!DEBRIS.test(path) || /(^|\/)(_*fixtures?_*|testdata)\//.test(DEBRIS.exec(path)?.[1] ?? "")) &&
    !path.endsWith("/") &&
    !path.split("/").some((_, at, parts) => skipped.has(parts.slice(0, at + 1).join("/")));
  const listing = ["ls-files", "-z", "-t", "--modified", "--others", "--exclude-standard"];
  const rows = await gitList(dir, [...WHOLE_TREE, ...listing], options);
  const paths = [
    ...rows.filter((row) => !row.startsWith("?")),
    ...rows.filter((row) => row.startsWith("?") && isWork(row.slice(2))),
  ].map((row) => row.slice(2));

  if (paths.length > 0) {
    const update = ["update-index", "--add", "--remove", "--replace", "-z", "--stdin"];
    await git(dir, [...WHOLE_TREE, ...update], { ...options, input: paths.join("\0") });
  }
  return git(dir, ["write-tree"], options);
}
