import * as fs from "node:fs";
import { basename, join } from "node:path";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { removeClone, type Clone } from "./clone.ts";
import { treeBeforeGates } from "./gate-artifacts.ts";
import type { ExcludedPaths } from "./excluded-paths.ts";
import type { Repository } from "../git/repository.ts";
import { withStashedWork } from "./stashed-work.ts";
import { storeWorkingTree } from "./working-tree.ts";

type StoredTree =
  { kind: "stored"; tree: string } | { kind: "deleted"; reason: string } | { kind: "set aside"; reason: string };

/** Stores the work of a build that ran to its end: the folder as the agent left it. */
export function storeFinished(clone: Clone, excluded: ExcludedPaths): Promise<StoredTree> {
  return orSetAside(clone, () => agentsTree(clone, excluded));
}

/** Stores the work of a build that was cut short, with what the agent had stashed or left on another branch. */
export function storeUnfinished(clone: Clone, excluded: ExcludedPaths, base: string): Promise<StoredTree> {
  return orSetAside(clone, async () => withStashedWork(clone, excluded, base, await agentsTree(clone, excluded)));
}

/** The folders of the clones that could not be stored. They stay until a person deletes them. */
export function setAsideClones(repo: Repository): string[] {
  const folder = asideFolder(repo);
  return fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => join(folder, name)) : [];
}

async function agentsTree(clone: Clone, excluded: ExcludedPaths): Promise<string> {
  return treeBeforeGates(clone) ?? (await storeWorkingTree(clone, excluded)).tree;
}

async function orSetAside(clone: Clone, store: () => Promise<string>): Promise<StoredTree> {
  const { dir, repo } = clone;
  if (!fs.lstatSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    removeClone(clone);
    return { kind: "deleted", reason: `the clone ${dir} was deleted during the build` };
  }
  try {
    return { kind: "stored", tree: await store() };
  } catch (error) {
    if (isEnvironmentError(error)) throw error;
    fs.mkdirSync(asideFolder(repo), { recursive: true });
    const path = fs.mkdtempSync(join(asideFolder(repo), `${basename(dir)}-`));
    fs.renameSync(dir, path);
    removeClone(clone);
    const cause = clip(oneLine(messageOf(error).replace(` in ${dir}`, "")), 300);
    return {
      kind: "set aside",
      reason: `the build's files could not be committed, and are set aside in ${path} (${cause})`,
    };
  }
}

/** After such an error the clone is intact, and a later run can still store it. */
function isEnvironmentError(error: unknown): boolean {
  return (
    error instanceof UserError ||
    /ENOSPC|EDQUOT|EFBIG|No space left|quota exceeded|Out of diskspace/.test(messageOf(error))
  );
}

function asideFolder({ cacheDir }: Repository): string {
  return join(cacheDir, "set-aside");
}
