import { descendantsOf } from "../../lib/process/descendants.ts";

/** The ids of all that the session in a clone has started, without Claude Code itself. */
export function sessionProcesses(dir: string): number[] {
  return descendantsOf(({ cwd, env }) => cwd === dir && env.LOOP_SESSION !== undefined);
}
