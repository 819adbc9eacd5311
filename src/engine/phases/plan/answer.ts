import * as z from "zod";
import type { Log } from "../../../interventions/parse/entry.ts";
import type { Plan, Question, Subtask, Task } from "../../../model/journal/task-types.ts";
import { sessionFault, type Faulted } from "../../../agent/session/session.ts";
import { checkParts, type SplitLimits } from "../../../tasks/reconcile/split.ts";
import { clip, oneLine } from "../../../lib/text/text.ts";
import { escalationShape, questionFrom } from "../escalate/escalate.ts";
import { blockNamed, type Blocked } from "../off-limits.ts";

export const answerShape = z.object({
  steps: z.array(z.string()),
  acceptance: z.array(z.string()),
  blockedBy: z.string().nullish(),
  needsHuman: escalationShape.nullish(),
  subtasks: z.array(z.object({ title: z.string(), detail: z.string().nullish() })).nullish(),
  note: z.string().nullish(),
});

export type PlanResult =
  | { kind: "planned"; plan: Plan }
  | { kind: "split"; parts: Subtask[] }
  | { kind: "asked"; question: Question }
  | { kind: "reportedDone"; note: string }
  | Blocked
  | Faulted;

/** What the planner's answer is judged against. */
interface PlanScope {
  task: Task;
  log: Log;
  limits: SplitLimits;
}

export async function readAnswer(
  answer: z.output<typeof answerShape>,
  { log, limits }: PlanScope,
): Promise<PlanResult> {
  const cleanList = (items: string[]): string[] =>
    items
      .map((item) => clip(oneLine(item), 1000))
      .filter(Boolean)
      .slice(0, 30);
  const note = clip(answer.note?.trim() ?? "", 4000);
  const newPlan = { steps: cleanList(answer.steps), acceptance: cleanList(answer.acceptance), note: note || undefined };

  const blocked = blockNamed(log, answer.blockedBy);
  if (blocked) return blocked;
  if (answer.needsHuman?.context.trim()) return { kind: "asked", question: await questionFrom(answer.needsHuman) };
  const given = (answer.subtasks ?? []).map(({ title, detail }) => ({ title, detail: detail ?? "" }));
  const parts = given.length > 0 ? await checkParts(given, limits) : [];
  if (typeof parts === "string") return { kind: "faulted", fault: { cause: "split", reason: parts } };
  if (parts.length > 0) return { kind: "split", parts };
  if (newPlan.steps.length > 0) return { kind: "planned", plan: newPlan };
  if (answer.blockedBy)
    return sessionFault(`the plan names an entry that is not in the log: ${clip(oneLine(answer.blockedBy), 100)}`);
  return { kind: "reportedDone", note };
}
