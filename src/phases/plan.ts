import * as z from "zod";
import { requireClone } from "../gates/prepare.ts";
import type { Log } from "../interventions/entry.ts";
import { readLog } from "../interventions/read.ts";
import type { Plan } from "../journal/events.ts";
import { clip, oneLine } from "../text/text.ts";
import { Ended, type Iteration } from "../session/context.ts";
import { escalate, escalationShape } from "./escalate.ts";
import { endIfCovered } from "./off-limits.ts";
import * as parts from "./prompt-parts.ts";
import { ask } from "../session/session.ts";

const answerShape = z.object({
  steps: z.array(z.string()),
  acceptance: z.array(z.string()),
  blockedBy: z.string().nullish(),
  needsHuman: escalationShape.nullish(),
  note: z.string().nullish(),
});

/** Gives the steps and acceptance criteria, or ends the iteration: off-limits, needs a human, or already done. */
export async function plan(it: Iteration): Promise<Plan> {
  if (it.earlier.plan) return it.earlier.plan;
  const { task, clones } = it;
  it.emit({ type: "phase.started", phase: "plan" });
  const [log] = await Promise.all([readLog(it.project), requireClone(it, clones.work, it.base)]);
  it.prepared = it.base;
  const answer = await ask(
    it,
    {
      phase: "plan",
      dir: clones.work.dir,
      log,
      allow: task.allow,
      prompt: planPrompt(it, log),
      reminder: parts.reminder("plan", task, log),
    },
    answerShape,
  );
  const tidy = (items: string[]): string[] =>
    items
      .map((item) => clip(oneLine(item), 1000))
      .filter(Boolean)
      .slice(0, 30);
  const made = { steps: tidy(answer.steps), acceptance: tidy(answer.acceptance) };

  endIfCovered(log, answer.blockedBy);
  if (answer.needsHuman?.context.trim()) throw new Ended(await escalate(it, answer.needsHuman));
  if (made.steps.length === 0) {
    // Neither is proof that the task is done.
    if (answer.blockedBy)
      throw new Ended({
        outcome: "failed",
        reason: `the plan names an entry that is not in the log: ${clip(oneLine(answer.blockedBy), 100)}`,
      });
    if (task.source === "repair")
      throw new Ended({ outcome: "failed", reason: "the plan has no steps, but the gates are red" });
    throw new Ended({
      outcome: "nothing",
      reason: `already done${answer.note ? `: ${clip(oneLine(answer.note), 300)}` : ""}`,
    });
  }
  it.emit({ type: "planned", iteration: it.id, plan: made });
  return made;
}

function planPrompt(it: Iteration, log: Log): string {
  const { task, project } = it;
  return parts.paragraphs(
    parts.opening("plan", task),
    "You are planning this task for a colleague who will build it unattended and cannot ask anyone. You can read the " +
      "repository but not change it. Read the code that the task touches, and its tests, before you answer.",
    parts.taskDetail(task),
    parts.lastFailure(it, false),
    parts.section(
      "Give one of four answers",
      parts.bullets([
        "A plan. `steps`: as few as the task needs, each naming its files and leaving the gates green, with tests for new behaviour. " +
          "`acceptance`: facts that a reviewer can confirm from the diff. Where the task is vague, take the smallest reading that serves its purpose.",
        "Off-limits: an entry listed below covers this task, in whatever words. Put its id in `blockedBy`, with no steps.",
        "It needs a person: an account, a secret, a signature, data that does not exist, a protected path, or a decision that is the owner's. " +
          "Fill in `needsHuman`, with no steps. Never plan a mock or placeholder in place of the real thing. Hard is not the same as impossible.",
        "Already done: no steps, and in `note` the place where you saw it.",
      ]),
    ),
    parts.section(
      "The work must pass these gates",
      parts.gateList(project.config),
      parts.protectedPaths(project.config, task),
    ),
    parts.offLimitsSection(
      log,
      `${task.title} ${task.detail}`,
      "Sharing a topic with an entry is fine; doing its work is not.",
    ),
  );
}
