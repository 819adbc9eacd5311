import type { Clone } from "../../adapters/clones/clone.ts";
import { CONFIG_FILE } from "../../model/config/paths.ts";
import type { GateResult } from "../../model/journal/events.ts";
import { UserError } from "../../lib/text/errors.ts";
import { indent } from "../../lib/text/text.ts";
import { isRepair, type Task } from "../../tasks/state/task.ts";
import { describeExit, type Runner } from "./run.ts";
import { forgetSetup, prepareClone } from "./setup.ts";
import { pointerForOwner } from "./whole-output.ts";

export const SETUP_REMEDY = `A clone holds only what is committed. In ${CONFIG_FILE}, install what it lacks with \`setup\`, bring untracked files with \`copy\`, and set variables with \`env\`.`;

/** It reaches the user only if the experiments find no other explanation. */
export class SetupFailure extends UserError {
  readonly result: GateResult;
  constructor({ project }: Runner, result: GateResult) {
    const output = indent(pointerForOwner(project.stateDir, result) + result.output);
    super(`\`setup\` (${result.command}) ${describeExit(result)} in a fresh clone:\n${output}`, SETUP_REMEDY);
    this.result = result;
  }
}

/** Makes a clone ready at a commit that holds no work. A `setup` that fails gets a second try, from nothing. */
export async function requireClone(runner: Runner & { task?: Task }, clone: Clone, commit: string): Promise<void> {
  if (!(await prepareClone(runner, clone, commit))) return;
  forgetSetup(clone);
  const failed = await prepareClone(runner, clone, commit);
  // The failing `setup` may be the very thing that the repair is to mend.
  const isToBeRepaired = runner.task !== undefined && isRepair(runner.task);
  if (failed && !isToBeRepaired) throw new SetupFailure(runner, failed);
}
