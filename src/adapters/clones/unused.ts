import { existsSync, readdirSync, rmdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { removeAll } from "../../lib/files/remove.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { formerCacheDirs } from "../git/clones-folder.ts";
import type { Repository } from "../git/repository.ts";
import { cloneNamed, removeClone } from "./clone.ts";
import { setAsideClones } from "./store-work.ts";
import { retryUndeletable } from "./undeletable.ts";

const CLONE_NAME = /[/-]((work|check)-\d+|push)$/;

/**
 * Removes the clones that are old, and those under a name or in a place that is no longer used. Gives warnings about
 * what must stay. Call it only when the work of dead runs has been recovered.
 */
export function removeUnusedClones(repo: Repository, isOld: (path: string) => boolean): string[] {
  const warnings: (string | undefined)[] = [];
  const former = formerCacheDirs(repo.cacheDir);
  const prefix = cloneNamed(repo, "").dir;
  for (const folder of [repo.cacheDir, ...former]) {
    for (const dir of pathsIn(folder).filter((path) => CLONE_NAME.test(path))) {
      try {
        if (!dir.startsWith(prefix) || isOld(join(dir, ".git/HEAD"))) removeClone({ repo, dir });
      } catch (error) {
        warnings.push(messageOf(error));
      }
    }
    warnings.push(retryUndeletable(folder));
  }
  for (const folder of former) warnings.push(vacate(repo, folder));
  return warnings.filter((warning) => warning !== undefined);
}

/** Removes a former folder of clones, unless it holds work that was set aside. */
function vacate(repo: Repository, folder: string): string | undefined {
  const [aside] = setAsideClones({ ...repo, cacheDir: folder }).map((path) => dirname(path));
  for (const path of pathsIn(folder)) if (path !== aside) removeAll(path);
  if (aside) return `${aside} holds work that could not be committed. Take what you need, then delete it.`;
  try {
    rmdirSync(folder);
  } catch {
    // Something in it cannot be deleted, which has been reported.
  }
  return undefined;
}

function pathsIn(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : [];
}
