import { join } from "node:path";
import { readIfExists, replaceFile } from "../../lib/files/files.ts";
import { tryLock, type Release } from "../../lib/files/lock.ts";
import { machineLocks } from "../git/repository.ts";
import type { Environment } from "../../lib/process/environment.ts";
import { cloneFile } from "./clone.ts";
import { importPaths } from "./import-paths.ts";

/** By folder. The locks are held until the process ends. */
const slots = new Map<string, { slot: number; release: Release }>();

/** Gives a clone a number that no other clone in use on this machine has: its last, which `setup` may have used, if that is free. */
export async function takeSlot(dir: string): Promise<void> {
  const file = cloneFile({ dir }, "slot");
  let slot = Number(readIfExists(file)) || 0;
  for (let next = 0; !slots.has(dir); slot = next++) {
    const release = await tryLock(join(machineLocks(), `slot-${slot}.lock`));
    if (!release) continue;
    slots.set(dir, { slot, release });
    replaceFile(file, String(slot));
  }
}

/** The variables that every command in a clone's folder gets. Any other folder has none. */
export function cloneEnvironment(dir: string): Record<string, string> {
  const base = readIfExists(cloneFile({ dir }, "base"));
  const taken = slots.get(dir);
  return { ...(base && { LOOP_BASE: base.toString() }), ...(taken && { LOOP_SLOT: String(taken.slot) }) };
}

/** What `setup`, the gates and `teardown` get. The agent's session is not told that it is CI. */
export function commandVariablesIn(
  project: { root: string; config: { env: Environment; setup?: string; ci: boolean } },
  dir: string,
): Environment {
  return { ...(project.config.ci && { CI: "true" }), ...variablesIn(project, dir) };
}

/** All that a command in a clone's folder gets on top of loop's own environment. */
export function variablesIn(
  { root, config }: { root: string; config: { env: Environment; setup?: string } },
  dir: string,
): Environment {
  return {
    // Poetry and its like would install the clone into the user's active environment.
    ...(/\b(poetry|pdm|pipenv|uv)\b/.test(config.setup ?? "") && { VIRTUAL_ENV: undefined }),
    ...config.env,
    ...importPaths(root, dir, { ...process.env, ...config.env }),
    ...cloneEnvironment(dir),
  };
}
