import * as z from "zod";
import { applyCommit } from "../../../adapters/clones/clone.ts";
import { requireClone } from "../../../verify/gates/setup.ts";
import type { Log } from "../../../interventions/parse/entry.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { Plan, Question, Subtask } from "../../../model/journal/task-types.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { ask, sessionFault, type Faulted } from "../../../agent/session/session.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import { checkParts, splitLimits, type SplitLimits } from "../../../tasks/reconcile/split.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { clip, oneLine } from "../../../lib/text/text.ts";
import { escalationShape, questionFrom } from "../escalate/escalate.ts";
import { paidAnswer, taskUsd, type PhaseContext } from "../context.ts";
import { blockNamed, type Blocked } from "../off-limits.ts";
import { reminder } from "../prompt-parts.ts";
import { filesForBuilder } from "./files-read.ts";
import { planPrompt } from "./prompt.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";
import { baseForPhase } from "../../../tasks/reconcile/stack/read-stacks.ts";

const answerShape = z.object({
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

/** Has a read-only session give the steps and acceptance criteria, or say why there are none. */
export async function plan(iteration: PhaseContext, record: TaskRecord, from: StateOf<"new">): Promise<PlanResult> {
  const { project, task, clones } = iteration;
  const base = await baseForPhase(project, task);
  const [log] = await Promise.all([readLog(project), requireClone(iteration, clones.work, base.commit)]);
  if (from.work) await applyCommit(clones.work, from.work.commit);
  const limits = await splitLimits(task, (await readSnapshot(project)).backlog);
  const read: string[] = [];
  const request: SessionRequest = {
    onRead: (path) => void read.push(path),
    phase: "plan",
    taskUsd: taskUsd(iteration),
    retry: record.round.failedAttempts > 0,
    dir: clones.work.dir,
    log,
    allow: task.allow,
    prompt: planPrompt(iteration, { record, from, log, limits }),
    reminder: reminder("plan", task, log),
  };
  const answer = await ask(iteration, request, answerShape, paidAnswer(record, "plan"));
  const result = answer.kind === "faulted" ? answer : await readAnswer(answer.value, log, limits);
  if (result.kind === "planned" && read.length > 0)
    result.plan.read = filesForBuilder(read, clones.work.dir, result.plan);
  return result;
}

async function readAnswer(answer: z.output<typeof answerShape>, log: Log, limits: SplitLimits): Promise<PlanResult> {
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
