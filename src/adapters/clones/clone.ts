import * as fs from "node:fs";
import { basename, join } from "node:path";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { removeAll, unlockFolders } from "../../lib/files/remove.ts";
import { UserError } from "../../lib/text/errors.ts";
import { readCheckoutSettings } from "../git/checkout-settings.ts";
import { checkOutSubmodules, widenSparseCheckout, writeFiles, writeGitDir, type Checkout } from "../git/checkout.ts";
import { cherryPick, type Applied } from "../git/cherry-pick.ts";
import { changedPaths } from "../git/diff.ts";
import { defaultBranch, type Repository } from "../git/repository.ts";
import { listTree } from "../git/trees.ts";
import { deleteUntracked, newAndIgnoredPaths, untrackedRoots } from "../git/worktree.ts";
import { digest } from "../../lib/text/text.ts";
import { readNotes } from "./notes.ts";
import { shareOutput } from "./saved-output.ts";
import { clearAway } from "./undeletable.ts";

/** A repository, and where work lands in it if that is not the default branch of `origin`. */
type Source = Repository & { branch?: string; config?: { remote: string } };

/** A private clone: the repository's objects and checkout settings, its own refs, nowhere to push to. */
export interface Clone {
  repo: Source;
  dir: string;
}

export function cloneAt(repo: Source, slot: number, role: "work" | "check"): Clone {
  return cloneNamed(repo, `${role}-${slot}`);
}

/** The check clone of a work clone's slot, and the other way round. */
export function partnerOf({ repo, dir }: Clone): Clone | undefined {
  const [, role, slot] = /-(work|check)-(\d+)$/.exec(dir) ?? [];
  return role ? cloneAt(repo, Number(slot), role === "work" ? "check" : "work") : undefined;
}

/** Docker Compose names a project after its folder, so no two clones on a machine have the same name. */
export function cloneNamed(repo: Source, ending: string): Clone {
  const name =
    basename(repo.root)
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join("-")
      .slice(0, 16) ?? "repo";
  return { repo, dir: join(repo.cacheDir, `${name}-${digest(repo.cacheDir).slice(0, 8)}-${ending}`) };
}

const CLONE_FILES = ["index", "snapshot", "seal", "notes", "base", "form", "slot"] as const;

/**
 * The path of one of the harness's own files about a clone. None has an ending that a module resolver tries:
 * Node's `require` of the clone's folder would load `work-0.json` in its place.
 */
export function cloneFile({ dir }: Pick<Clone, "dir">, name: (typeof CLONE_FILES)[number]): string {
  return `${dir}.${name}`;
}

/**
 * Makes the clone hold exactly `commit` and the products of `setup`, whatever was done in it before.
 * Its copies of the branch are at `base`, the commit that the work builds on.
 */
export async function resetClone(clone: Clone, commit: string, base = commit): Promise<void> {
  try {
    await checkOut(clone, commit, base);
  } catch {
    // Read-only folders, as Go makes them, are no reason to lose what `setup` has installed.
    unlockFolders(clone.dir);
    await checkOut(clone, commit, base).catch(() => checkOutAnew(clone, commit, base));
  }
  await checkOutSubmodules(clone.dir, clone.repo.root).catch(async (error: unknown) => {
    if (error instanceof UserError) throw error;
    await checkOutAnew(clone, commit, base);
    await checkOutSubmodules(clone.dir, clone.repo.root);
  });
  shareOutput(clone.repo.stateDir, clone.dir);
}

export function removeClone(clone: Clone): void {
  for (const path of [...CLONE_FILES.map((name) => cloneFile(clone, name)), `${clone.dir}.json`]) removeAll(path);
  clearAway(clone.dir);
}

/** Never part of a change, also in a project that forgot to ignore them. */
export const ALWAYS_EXCLUDED = /^(.*?\/)??(node_modules|__pycache__|\.pytest_cache|\.mypy_cache|\.ruff_cache|\.venv)\//;

/** Untracked files, ignored or not. An ignored folder counts once, and so does any folder when there are very many. */
export async function untrackedPaths({ dir }: Clone): Promise<string[]> {
  const found = await newAndIgnoredPaths(dir);
  const paths = [...new Set(found.map((path) => ALWAYS_EXCLUDED.exec(path)?.[0] ?? path))];
  return paths.length <= 1000 ? paths : untrackedRoots(dir);
}

/**
 * Applies the change that `commit` made to the clone's files. Gives the paths that conflict, which are left
 * with markers; and without a conflict, the resulting tree, stored in the repository.
 */
export async function applyCommit(clone: Clone, commit: string): Promise<Applied> {
  const checkout = { ...clone, settings: await readCheckoutSettings(clone.repo) };
  const paths = await changedPaths(clone.repo.root, `${commit}^`, commit);
  if (checkout.settings.sparse) {
    await widenSparseCheckout(checkout, paths);
    saveIndexCopy(clone);
  }
  return cherryPick(checkout, commit, paths);
}

function checkOutAnew(clone: Clone, commit: string, base: string): Promise<void> {
  removeClone(clone);
  return checkOut(clone, commit, base);
}

async function checkOut(clone: Clone, commit: string, base: string): Promise<void> {
  const { dir, repo } = clone;
  if (!fs.existsSync(dir)) removeClone(clone);
  makePrivate(repo.cacheDir);
  const checkout = { ...clone, settings: await readCheckoutSettings(repo) };
  const remote = repo.config?.remote ?? "origin";
  const branch = repo.branch ?? (await defaultBranch(repo.root, remote));
  const [settingsKey] = await Promise.all([
    checkoutDigest(checkout, commit),
    writeGitDir(checkout, commit, { branch, remote, base }),
  ]);

  // The harness's copy of the index spares unchanged files, as long as they would be written the same way today.
  const index = cloneFile(clone, "index");
  const settingsKeyFile = cloneFile(clone, "form");
  if (fs.existsSync(index) && String(readIfExists(settingsKeyFile)) === settingsKey) {
    fs.cpSync(index, join(dir, ".git/index"), { preserveTimestamps: true });
  } else {
    fs.rmSync(settingsKeyFile, { force: true });
    await removeUntracked(clone);
  }
  await writeFiles(checkout, commit);
  await removeUntracked(clone);
  // The gates must see all of the work, also what lies outside a sparse checkout.
  if (checkout.settings.sparse && base !== commit)
    await widenSparseCheckout(checkout, await changedPaths(repo.root, base, commit));
  saveIndexCopy(clone);
  replaceFile(settingsKeyFile, settingsKey);
  replaceFile(cloneFile(clone, "base"), base);
}

/** Another writer may have made the folder first, with the usual mode. */
function makePrivate(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { mode, uid } = fs.statSync(folder);
  if ((mode & 0o077) !== 0 && uid === process.getuid?.()) fs.chmodSync(folder, 0o700);
}

/** A digest of the settings and attributes that decide how blobs become files. */
async function checkoutDigest({ repo, settings }: Checkout, commit: string): Promise<string> {
  const attributes = (await listTree(repo.root, commit)).filter(({ path }) => /(^|\/)\.gitattributes$/.test(path));
  return digest(JSON.stringify([settings, attributes.map(({ row }) => row)]));
}

async function removeUntracked(clone: Clone): Promise<void> {
  await deleteUntracked(clone.dir, readNotes(clone).products);
}

function saveIndexCopy(clone: Clone): void {
  const index = cloneFile(clone, "index");
  fs.rmSync(`${index}.lock`, { force: true });
  fs.cpSync(join(clone.dir, ".git/index"), index, { preserveTimestamps: true });
}
