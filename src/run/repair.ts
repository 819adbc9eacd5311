import { takeBaseline } from "../gates/baseline.ts";
import { describeRed, namesOf } from "../gates/run.ts";
import { blockerOf } from "../interventions/match.ts";
import { REPAIR, type Candidate } from "../tasks/task.ts";
import type { View } from "../tasks/view.ts";
import { sayOnce, type Run } from "../session/context.ts";
import { paragraphs } from "../phases/prompt-parts.ts";

/** Runs the gates before any work, and gives the task of repairing them if they are red. */
export async function repairIfRed(run: Run, { position, log }: View): Promise<Candidate | undefined> {
  const { project } = run;
  const { red, litter, lacking } = await takeBaseline(run, position.tip, 0);
  run.litter.push(...litter);
  if (red.length > 0) {
    sayOnce(
      run,
      "warning",
      `The gates are already red on ${project.branch} (${namesOf(red)}). Repairing them is the only task until they are green.`,
    );
    return {
      ...REPAIR,
      detail: paragraphs(
        "The gates fail on the branch before any work. Find the cause and mend it.",
        describeRed(red),
        lacking.length > 0 &&
          `The owner's checkout has untracked files that this clone lacks: ${lacking.join(", ")}. If the gates fail for ` +
            "want of one, no change to the code is the remedy: hand the task to a person, who can name it under `copy` in loop.config.ts.",
      ),
    };
  }
  // The loop's own entry for a repair that it gave up on would otherwise block the next, unrelated one.
  const entry = blockerOf(log)(REPAIR.title);
  if (entry?.actor === "loop" && entry.verdict === "yes" && entry.checks.length === 0) {
    const clearance = {
      entry,
      reopen: false,
      context: "the gates are green again",
      actor: "loop",
      action: "saw them pass in a clean clone",
    };
    await (await import("../interventions/record.ts")).clearEntries(project, [clearance]);
  }
  return undefined;
}
