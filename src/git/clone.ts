import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../system/errors.ts";
import { readCache, replaceFile } from "../system/files.ts";
import { oneLine } from "../system/text.ts";
import { askGit, git, gitList, tryGit } from "./git.ts";
import type { Repository } from "./repository.ts";

/** A private clone: the repository's objects, its own refs, no remote. */
export interface Clone {
  repo: Repository;
  dir: string;
}

/** What the harness remembers about a clone, kept beside it. */
export interface CloneNotes {
  /** Identifies the command and lockfiles that `setup` last ran with. */
  setupKey?: string;
  /** The commit that it last ran on. */
  builtAt?: string;
  /** What `setup` made. It survives cleaning and is never committed. */
  products: string[];
}

export function cloneAt(repo: Repository, slot: number, role: "work" | "check"): Clone {
  return { repo, dir: join(repo.cacheDir, `${role}-${slot}`) };
}

const CLONE_FILES = ["index", "snapshot", "seal", "notes", "base"] as const;

/** The path of one of the harness's own files about a clone. */
export function cloneFile({ dir }: Pick<Clone, "dir">, name: (typeof CLONE_FILES)[number]): string {
  return `${dir}.${name === "notes" ? "json" : name}`;
}

export function readNotes(clone: Clone): CloneNotes {
  return (
    (fs.existsSync(clone.dir) ? (readCache(cloneFile(clone, "notes")) as CloneNotes | undefined) : undefined) ?? {
      products: [],
    }
  );
}

export function writeNotes(clone: Clone, notes: CloneNotes): void {
  replaceFile(cloneFile(clone, "notes"), JSON.stringify(notes));
}

/** Makes the clone hold exactly `commit` and the products of `setup`, whatever was done in it before. */
export async function resetClone(clone: Clone, commit: string, base = commit): Promise<void> {
  try {
    await checkOut(clone, commit);
  } catch {
    removeClone(clone);
    await checkOut(clone, commit);
  }
  replaceFile(cloneFile(clone, "base"), base);
  if (fs.existsSync(join(clone.dir, ".gitmodules"))) await checkOutSubmodules(clone.dir, clone.repo.root);
}

export function removeClone(clone: Clone): void {
  for (const path of [...CLONE_FILES.map((name) => cloneFile(clone, name)), clone.dir])
    fs.rmSync(path, { recursive: true, force: true });
}

/** Never part of a change, also in a project that forgot to ignore them. */
export const DEBRIS = /^(.*?\/)??(node_modules|__pycache__|\.pytest_cache|\.mypy_cache|\.ruff_cache|\.venv)\//;

/** Untracked files, ignored or not. An ignored folder counts once, and so does any folder when there are very many. */
export async function untrackedPaths({ dir }: Clone): Promise<string[]> {
  const rows = await gitList(dir, ["status", "--porcelain", "-z", "--untracked-files=all", "--ignored=matching"]);
  const found = rows.filter((row) => /^[?!]{2} /.test(row)).map((row) => row.slice(3));
  const paths = [...new Set(found.map((path) => DEBRIS.exec(path)?.[0] ?? path))];
  return paths.length <= 1000 ? paths : gitList(dir, ["ls-files", "-z", "--others", "--directory"]);
}

/**
 * Applies the change that `commit` made to the clone's files. Gives the paths that conflict, which are left
 * with markers; and without a conflict, the resulting tree, stored in the repository.
 */
export async function applyCommit(clone: Clone, commit: string): Promise<{ tree?: string; conflicts: string[] }> {
  const shared = { env: { GIT_OBJECT_DIRECTORY: join(clone.repo.gitDir, "objects") } };
  const picked = await tryGit(clone.dir, ["cherry-pick", "--no-commit", commit], shared);
  if (picked.ok) return { tree: await git(clone.dir, ["write-tree"], shared), conflicts: [] };
  const conflicts = await gitList(clone.dir, ["diff", "-z", "--name-only", "--diff-filter=U"]);
  if (conflicts.length === 0) throw new Error(`git cannot apply ${commit}: ${oneLine(picked.stderr)}`);
  return { conflicts };
}

async function checkOut(clone: Clone, commit: string): Promise<void> {
  const { dir, repo } = clone;
  if (!fs.existsSync(dir)) removeClone(clone);
  const { products } = readNotes(clone);
  writeGitDir(clone, commit);
  await git(dir, ["read-tree", "--reset", "-u", commit]);
  await git(dir, ["clean", "-ffdxq", ...products.flatMap((path) => ["-e", `/${path.replace(/[\\*?[ ]/g, "\\$&")}`])]);
  fs.cpSync(join(dir, ".git/index"), `${dir}.index`, { preserveTimestamps: true });
  const exclude = join(repo.gitDir, "info/exclude");
  if (fs.existsSync(exclude)) fs.cpSync(exclude, join(dir, ".git/info/exclude"));
}

/**
 * The git directory is written anew each time, so nothing that an agent or a crash left in it lasts: config, hooks,
 * refs, locks, index flags. Only the harness's copy of the index is carried over, which spares unchanged files.
 */
function writeGitDir({ dir, repo }: Clone, commit: string): void {
  const gitDir = join(dir, ".git");
  fs.mkdirSync(repo.cacheDir, { recursive: true, mode: 0o700 });
  fs.rmSync(gitDir, { recursive: true, force: true });
  fs.rmSync(`${dir}.index.lock`, { force: true });
  const sha256 = commit.length > 40;
  const files = {
    HEAD: "ref: refs/heads/work\n",
    "refs/heads/work": `${commit}\n`,
    "objects/info/alternates": `${join(repo.gitDir, "objects")}\n`,
    config: [
      `[core]\nrepositoryformatversion = ${sha256 ? 1 : 0}\nbare = false\nsplitIndex = false\nautocrlf = false`,
      `[lfs]\nstorage = ${JSON.stringify(join(repo.gitDir, "lfs"))}`,
      sha256 ? "[extensions]\nobjectformat = sha256\n" : "",
    ].join("\n"),
  };
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(gitDir, name)), { recursive: true });
    fs.writeFileSync(join(gitDir, name), content);
  }
  if (fs.existsSync(`${dir}.index`)) fs.cpSync(`${dir}.index`, join(gitDir, "index"), { preserveTimestamps: true });
}

/** Submodules come from the user's checkout, so they need no network and no login. */
async function checkOutSubmodules(dir: string, source: string): Promise<void> {
  for (const row of await gitList(dir, ["ls-files", "-z", "--stage"])) {
    const [, commit, path] = /^160000 (\w+) \d\t(.*)$/s.exec(row) ?? [];
    if (!commit || !path) continue;
    const [target, origin] = [join(dir, path), join(source, path)];
    fs.rmSync(target, { recursive: true, force: true });
    fs.mkdirSync(target, { recursive: true });
    // One that the user has not initialised stays empty, as it is for them.
    if (!fs.existsSync(join(origin, ".git"))) continue;
    await git(dir, ["clone", "-q", "--shared", "--no-checkout", "--", origin, target]);
    await git(target, ["remote", "remove", "origin"]);
    if ((await askGit(target, ["checkout", "-q", "--detach", commit])) === undefined) {
      throw new UserError(
        `The submodule ${path} lacks commit ${commit.slice(0, 10)}.`,
        `Fetch it: git -C ${JSON.stringify(origin)} fetch`,
      );
    }
    await checkOutSubmodules(target, origin);
  }
}
