import type { Clone } from "../../adapters/clones/clone.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import { UserError } from "../../lib/text/errors.ts";
import { indent } from "../../lib/text/text.ts";
import { describeExit, type Runner } from "./run.ts";
import { prepareClone } from "./setup.ts";
import { pointerForOwner } from "./whole-output.ts";

export const SETUP_REMEDY = `A clone holds only what is committed. In ${CONFIG_FILE}, install what it lacks with \`setup\`, bring untracked files with \`copy\`, and set variables with \`env\`.`;

/** For a commit that is already on `branch`, where a failing `setup` is for the user to fix. */
export async function requireClone(runner: Runner, clone: Clone, commit: string): Promise<void> {
  const failed = await prepareClone(runner, clone, commit);
  if (!failed) return;
  const pointer = pointerForOwner(runner.project.stateDir, failed);
  throw new UserError(
    `\`setup\` (${failed.command}) ${describeExit(failed)} in a fresh clone:\n${indent(pointer + failed.output)}`,
    SETUP_REMEDY,
  );
}
