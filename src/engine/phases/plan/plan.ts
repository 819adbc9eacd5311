import { applyCommit } from "../../../adapters/clones/clone.ts";
import { requireClone } from "../../../verify/gates/require-clone.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { settingFor } from "../../../adapters/claude/arguments.ts";
import { askPlanner } from "./ask-planner.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import { splitLimits } from "../../../tasks/reconcile/split.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { paidAnswer, taskUsd, type PhaseContext } from "../context.ts";
import { readAnswer, type PlanResult } from "./answer.ts";
import { reminder, termsOf } from "../prompt-parts.ts";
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
  const { dir } = clones.work;
  const retry = record.round.failedAttempts > 0;
  const requestFor = async (answerTool: string): Promise<SessionRequest> => ({
    onRead: (path) => void read.push(path),
    phase: "plan",
    taskUsd: taskUsd(iteration),
    retry,
    dir,
    log,
    allow: task.allow,
    prompt: await planPrompt(iteration, { record, from, log, limits, answerTool }),
    reminder: reminder("plan", task, log),
  });
  const answer = await askPlanner(iteration, requestFor, paidAnswer(record, "plan"));
  if (answer.kind === "faulted") return answer;
  const result = await readAnswer(answer.value, { task, log, limits });
  if (result.kind !== "planned") return result;
  const model = settingFor(project.config.agent.model, { phase: "plan", retry });
  const terms = termsOf(project.config, task);
  const conversation = answer.conversation && { ...answer.conversation, dir, base: base.commit, model, terms };
  const files = read.length > 0 ? filesForBuilder(read, dir, result.plan) : undefined;
  return { ...result, plan: { ...result.plan, read: files, conversation } };
}
