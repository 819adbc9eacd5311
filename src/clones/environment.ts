import { readIfExists } from "../files/files.ts";
import { cloneFile } from "./clone.ts";

/** The variables that every command in a clone's folder gets. Any other folder has none. */
export function cloneEnvironment(dir: string): Record<string, string> {
  const base = readIfExists(cloneFile({ dir }, "base"));
  return base ? { LOOP_BASE: base.toString() } : {};
}
