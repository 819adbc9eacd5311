import { fenced, paragraphs } from "../../../lib/text/text.ts";
import { usesRemote } from "../../../model/config/schema.ts";
import type { GateResult } from "../../../model/journal/events.ts";
import type { Fault } from "../../../model/journal/task-types.ts";
import type { PushFailure } from "../../../project/branch/advance.ts";
import {
  describeRefusal,
  findPrePush,
  installPrePush,
  type PrePushHook,
  type Push,
} from "../../../project/branch/pre-push.ts";
import { SETUP_REMEDY } from "../../../verify/gates/require-clone.ts";
import { describeExit, runGate } from "../../../verify/gates/run.ts";
import { prepareClone, withSealedClone } from "../../../verify/gates/setup.ts";
import { pointerToWhole } from "../../../verify/gates/whole-output.ts";
import type { PhaseContext } from "../context.ts";

/** The hook refuses the work and accepts its base, so the builder can mend it. */
export interface RefusedWork {
  kind: "faulted";
  reason: string;
  fault: Fault;
}

const NAME = "pre-push";

/** Runs the hook on work that is about to be pushed. If it refuses, a run on `base` shows whose fault that is. */
export async function askPrePush(
  iteration: PhaseContext,
  push: Push,
  base: string,
): Promise<RefusedWork | PushFailure | undefined> {
  const hook = usesRemote(iteration.project) ? await findPrePush(iteration.project) : undefined;
  if (!hook) return undefined;
  return withSealedClone(iteration.clones.check, async () => {
    const result = await runHook(iteration, hook, { ...push, base }, "push");
    if (result.passed) return undefined;
    if (result.gate !== NAME)
      return {
        kind: "refused",
        reason: `\`setup\` ${describeExit(result)} before the pre-push hook`,
        remedy: SETUP_REMEDY,
      };
    const reason = describeRefusal(result);
    const onBase = await runHook(
      iteration,
      hook,
      { branch: push.branch, commit: base, base },
      "push, without the work",
    );
    if (!onBase.passed) {
      const remedy = result.timedOut
        ? "It has as long as the longest `timeout` of a gate: raise that, or make the hook quicker."
        : `Make ${hook.path} accept a push to ${push.branch} from a clean clone. ${SETUP_REMEDY}`;
      return { kind: "refused", reason: `${reason}. It fails without the work too`, remedy };
    }
    const detail = paragraphs(
      `The repository's pre-push hook (${hook.path}) ${describeExit(result)} on your commit in a clean checkout, and passes without your change. Mend what it reports. Changing the hook has no effect.`,
      pointerToWhole(result, result.output) + fenced(result.output || "(no output)"),
    );
    return { kind: "faulted", reason, fault: { cause: "gates", reason, detail } };
  });
}

/** Gives the result of `setup` if that failed. */
async function runHook(
  iteration: PhaseContext,
  hook: PrePushHook,
  { base, ...push }: Push & { base: string },
  where: string,
): Promise<GateResult> {
  const clone = iteration.clones.check;
  const failedSetup = await prepareClone(iteration, clone, push.commit, base);
  if (failedSetup) return failedSetup;
  const run = await installPrePush(iteration.project, hook, clone.dir, push);
  const gate = { name: NAME, run, timeout: hook.timeoutMs, slow: false, retries: 0, exclusive: false };
  return runGate(iteration, gate, clone.dir, where);
}
