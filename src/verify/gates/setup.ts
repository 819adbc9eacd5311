import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { cloneFile, resetClone, untrackedPaths, type Clone } from "../../adapters/clones/clone.ts";
import { takeSlot } from "../../adapters/clones/environment.ts";
import { readNotes, writeNotes } from "../../adapters/clones/notes.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { trackedMatching } from "../../adapters/git/index-file.ts";
import type { ListedFile } from "../../adapters/git/trees.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { UserError } from "../../lib/text/errors.ts";
import { digest } from "../../lib/text/text.ts";
import { runCommand, type Runner } from "./run.ts";
import { findWrites, moveWrites } from "./setup-writes.ts";

export { setupWrites } from "./setup-writes.ts";

const LOCKFILES = [
  "*.lock",
  "*.lockb",
  "*-lock.json",
  "*-lock.yaml",
  "*npm-shrinkwrap.json",
  "*go.sum",
  "*requirements*.txt",
];
/** A dependency that is declared but not locked must break the install here, not after it has landed. */
const MANIFESTS = ["*package.json", "*pyproject.toml", "*setup.py", "*go.mod", "*Cargo.toml"];
/** An install applies these to what it has fetched. */
const PATCHES = "*patches/*.patch";

const DEPENDENCY_FOLDER =
  /(^|\/)(node_modules|\.?venv|vendor|deps|target|Pods|__pycache__|[^/]*\.egg-info|\.(yarn|pnpm-store|bundle|cache|husky|gradle|tox))\//;

function isBuildOutput(path: string): boolean {
  return !DEPENDENCY_FOLDER.test(path) && /\/|^(?!\.pnp\.).*\.([cm]?[jt]sx?|py|go|rs|so|node|wasm)$/.test(path);
}

/** Makes a clone ready to work or test in at a commit. Gives the result of `setup` if that failed. */
export async function prepareClone(
  runner: Runner,
  clone: Clone,
  commit: string,
  base = commit,
): Promise<GateResult | undefined> {
  const { setup, limits } = runner.project.config;
  const reset = async (): Promise<void> => {
    await resetClone(clone, commit, base);
    copyFiles(runner, clone);
  };
  await reset();
  await takeSlot(clone.dir);
  const setupKey = setup === undefined ? undefined : digest(setup, await dependencyList(clone));
  const notes = readNotes(clone);
  const installed = notes.setupKey === setupKey;
  // What `setup` built from the source, such as dist/, is stale at any other commit, and would make the gates lie.
  if (installed && (notes.builtAt === commit || !notes.products.some(isBuildOutput))) {
    if (!notes.writes) return undefined;
    const writes = await moveWrites(clone, notes.writes, commit);
    writeNotes(clone, { ...notes, writes });
    if (writes) return undefined;
  }

  const kept = installed && !notes.writes ? notes.products.filter((path) => !isBuildOutput(path)) : [];
  writeNotes(clone, { products: kept });
  await reset();
  if (setup === undefined) return undefined;
  const copied = new Set((await untrackedPaths(clone)).filter((path) => !kept.includes(path)));
  const result = await runCommand(
    runner,
    { name: "setup", run: setup, timeout: limits.setupTimeout },
    clone.dir,
    "clone",
  );
  if (!result.passed) return result;
  writeNotes(clone, {
    setupKey,
    builtAt: commit,
    writes: await findWrites(clone, commit, runner.project.config.copy),
    products: (await untrackedPaths(clone)).filter((path) => !copied.has(path)),
  });
  // `setup` may have rewritten a tracked file, such as the lockfile.
  await reset();
  return undefined;
}

/** The next preparation wipes what `setup` made and runs it again. */
export function forgetSetup(clone: Clone): void {
  writeNotes(clone, { products: [] });
}

/** Uses a clone that only the harness may write to. If its installed files changed since the last use, they are made anew. */
export async function withSealedClone<T>(clone: Clone, use: () => Promise<T>): Promise<T> {
  const seal = cloneFile(clone, "seal");
  const products = readNotes(clone)
    .products.map((path) => `./${path}`)
    .filter((path) => existsSync(join(clone.dir, path)));
  if (products.length > 0) {
    const { failed, stdout } = await execa("find", [...products, "-cnewer", seal, "-print", "-quit"], {
      cwd: clone.dir,
      reject: false,
    });
    if (failed || stdout !== "") forgetSetup(clone);
  }
  const result = await use();
  writeFileSync(seal, "sealed");
  return result;
}

async function dependencyList({ dir }: Clone): Promise<string> {
  const files = await trackedMatching(dir, [...LOCKFILES, ...MANIFESTS, PATCHES]);
  // A sparse checkout lacks some of the files.
  const dependencies = ({ path, row }: ListedFile): string =>
    path.endsWith("package.json") && existsSync(join(dir, path))
      ? (readFileSync(join(dir, path), "utf8").match(/"\w*[dD]ependencies"\s*:\s*\{[^}]*\}/g) ?? []).join()
      : row;
  return files.map(dependencies).join();
}

function copyFiles({ project }: Runner, { dir }: Clone): void {
  for (const path of project.config.copy) {
    if (!existsSync(join(project.root, path))) {
      throw new UserError(
        `\`copy\` names ${path}, which is not in the checkout.`,
        `Create it, or take it out of ${CONFIG_FILE}.`,
      );
    }
    // Tracked files stay as committed.
    cpSync(join(project.root, path), join(dir, path), { recursive: true, dereference: true, force: false });
  }
}
