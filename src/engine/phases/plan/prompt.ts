import { activeEntries, type Log } from "../../../interventions/parse/entry.ts";
import { bullets, codeSpan, fenced, paragraphs } from "../../../lib/text/text.ts";
import { MAX_PARTS, type SplitLimits } from "../../../tasks/reconcile/split.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { fullTitle, isOnlyAnIdea } from "../../../tasks/state/task.ts";
import type { PhaseContext } from "../context.ts";
import * as parts from "../prompt-parts.ts";
import { earlierAnswers } from "./earlier-answers.ts";
import { fileList } from "./file-list.ts";

const DECLINING_ANSWER =
  "Not worth doing: this task is another agent's idea, so check its evidence first. If that does not hold, or the change would be " +
  "churn, say what you found in `notWorthDoing`, with no steps. Nothing is built, and that is a good answer.";

const OFF_LIMITS_ANSWER =
  "Off-limits: an entry listed below covers this task, in whatever words. Put its id in `blockedBy`, with no steps.";

interface PlanInput {
  record: TaskRecord;
  from: StateOf<"new">;
  log: Log;
  limits: SplitLimits;
  /** The tool that takes the planner's answer. */
  answerTool: string;
}

export async function planPrompt(iteration: PhaseContext, input: PlanInput): Promise<string> {
  const { record, log, limits, answerTool } = input;
  const { work, fault } = input.from;
  const { task, project } = iteration;
  const { dir } = iteration.clones.work;
  const topic = { title: fullTitle(task), detail: paragraphs(task.detail, task.context) };
  const own = { title: topic.title, told: paragraphs(task.context, ...(record.ownersWords ?? [])) };
  return paragraphs(
    parts.opening("plan", task),
    `Plan this task, and give your answer by calling ${codeSpan(answerTool)}. Until then you can only read and search, whatever other ` +
      "tools you see. First read the code that the task touches, and its tests. The plan must stand alone: it is built with nobody to ask.",
    parts.taskDetail(task),
    parts.taskSoFar(record),
    parts.lastFailure(record.goal.lastFailure, { inFolder: work !== undefined }),
    parts.section("The note of an earlier plan for this task", record.plannersNote && fenced(record.plannersNote)),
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
    fault?.cause === "split" &&
      parts.section("The last answer could not be used", `${fault.reason}.`, fault.detail && fenced(fault.detail)),
    parts.section(
      "Give one of these answers",
      bullets([
        "A plan. `steps`: as few as the task needs, each naming its files and leaving the gates green, with tests for new behaviour. " +
          "`acceptance`: facts that a reviewer can confirm from the diff. Plan all that the task asks for: its box is ticked when this lands. " +
          "Where it is vague, take the reading that its owner most likely means, and list each such choice in `assumed`. In `note`, tell the builder what you found that the steps do not say.",
        splitAnswer(limits),
        ...(activeEntries(log).length > 0 ? [OFF_LIMITS_ANSWER] : []),
        "It needs a person: an account, a secret, a signature, data that does not exist, a protected path, or a decision that is the owner's. " +
          "Fill in `needsHuman`, with no steps. Never plan a mock or placeholder in place of the real thing. Hard is not the same as impossible. " +
          parts.CHECKS,
        "Already done, in full: no steps, and in `note` the places where you saw it.",
        ...(isOnlyAnIdea(task) ? [DECLINING_ANSWER] : []),
      ]),
    ),
    parts.section(
      "The work must pass these gates",
      parts.gateList(project.config, task),
      parts.protectedPaths(project.config, task),
    ),
    await fileList(dir, topic),
    parts.lessons(project.config, dir),
    await earlierAnswers(
      project,
      log,
      { topic, own },
      "Follow those that bear on this task, without asking again, and repeat them in `note`.",
    ),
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
    "that is left, and each must leave the gates green. Its planner sees only its `title` and `detail`, your `note` and this task. " +
    "Every part costs as much as a task, so do not split what one commit can hold."
  );
}
