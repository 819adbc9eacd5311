import { applyCommit } from "../../../adapters/clones/clone.ts";
import { requireClone } from "../../../verify/gates/setup.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { ask } from "../../../agent/session/session.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import { splitLimits } from "../../../tasks/reconcile/split.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { paidAnswer, taskUsd, type PhaseContext } from "../context.ts";
import { answerShape, readAnswer, type PlanResult } from "./answer.ts";
import { reminder } from "../prompt-parts.ts";
import { filesForBuilder } from "./files-read.ts";
import { planPrompt } from "./prompt.ts";
import { readSnapshot } from "../../../tasks/reconcile/read-snapshot.ts";
import { baseForPhase } from "../../../tasks/reconcile/stack/read-stacks.ts";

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
    prompt: await planPrompt(iteration, { record, from, log, limits }),
    reminder: reminder("plan", task, log),
  };
  const answer = await ask(iteration, request, answerShape, paidAnswer(record, "plan"));
  const result = answer.kind === "faulted" ? answer : await readAnswer(answer.value, { task, log, limits });
  if (result.kind === "planned" && read.length > 0)
    result.plan.read = filesForBuilder(read, clones.work.dir, result.plan);
  return result;
}
