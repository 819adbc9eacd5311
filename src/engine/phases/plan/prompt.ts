import type { Log } from "../../../interventions/parse/entry.ts";
import { bullets, codeSpan, fenced, paragraphs } from "../../../lib/text/text.ts";
import { MAX_PARTS, type SplitLimits } from "../../../tasks/reconcile/split.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import type { PhaseContext } from "../context.ts";
import * as parts from "../prompt-parts.ts";

interface PlanInput {
  record: TaskRecord;
  from: StateOf<"new">;
  log: Log;
  limits: SplitLimits;
  /** The tool that takes the planner's answer. */
  answerTool?: string;
}

export async function planPrompt(iteration: PhaseContext, input: PlanInput): Promise<string> {
  const { record, log, limits, answerTool = "StructuredOutput" } = input;
  const { work, fault } = input.from;
  const { task, project } = iteration;
  return paragraphs(
    parts.opening("plan", task),
    `Plan this task, and give your answer by calling ${codeSpan(answerTool)}. Until then you can only read and search, whatever other ` +
      "tools you see. Read the code that the task touches, and its tests, before you answer. The task is built unattended, with " +
      "nobody to ask. The plan must stand alone, since the builder may not have seen this conversation.",
    parts.taskDetail(task),
    parts.taskSoFar(record),
    parts.lastFailure(record.goal.lastFailure, { inFolder: work !== undefined }),
    work &&
      parts.section(
        "Work so far",
        "The folder holds earlier work on this task that has not landed, and the builder starts from it. Plan what it takes to " +
          "finish and check that work, even if that is one step: it does not make the task done already. If you split the task, the first part starts from that work.",
      ),
    fault?.cause === "claim" &&
      parts.section(
        "It is not done already",
        "That was the last answer, and a reviewer found otherwise:",
        fenced(fault.detail ?? ""),
      ),
    fault?.cause === "split" && parts.section("The last answer could not be used", `${fault.reason}.`),
    parts.section(
      "Give one of these answers",
      bullets([
        "A plan. `steps`: as few as the task needs, each naming its files and leaving the gates green, with tests for new behaviour. " +
          "`acceptance`: facts that a reviewer can confirm from the diff. Plan all that the task asks for: its box is ticked when this lands. " +
          "Where it is vague, take the reading that its owner most likely means. In `note`, tell the builder what you found that the steps do not say.",
        splitAnswer(limits),
        "Off-limits: an entry listed below covers this task, in whatever words. Put its id in `blockedBy`, with no steps.",
        "It needs a person: an account, a secret, a signature, data that does not exist, a protected path, or a decision that is the owner's. " +
          "Fill in `needsHuman`, with no steps. Never plan a mock or placeholder in place of the real thing. Hard is not the same as impossible. " +
          parts.CHECKS,
        "Already done, in full: no steps, and in `note` the places where you saw it.",
      ]),
    ),
    parts.section(
      "The work must pass these gates",
      parts.gateList(project.config, task),
      parts.protectedPaths(project.config, task),
    ),
    parts.lessons(project.config, iteration.clones.work.dir),
    parts.ownersInstructions(project.config, "plan"),
    parts.offLimitsSection(
      log,
      `${task.title} ${task.detail}`,
      "Sharing a topic with an entry is fine; doing its work is not.",
    ),
  );
}

function splitAnswer({ taken, refusal }: SplitLimits): string {
  if (refusal !== undefined) return `Not \`subtasks\`: ${refusal}.`;
  return (
    `Too big for one reviewable commit: give up to ${MAX_PARTS - taken.length} \`subtasks\` in order, with no steps. Together they must cover all ` +
    "that is still to do. Each is planned and built by someone who sees only its `title`, its `detail` and this task's text, and must leave the " +
    "gates green. Every part costs a plan, a build and a review, so do not split what one commit can hold."
  );
}
