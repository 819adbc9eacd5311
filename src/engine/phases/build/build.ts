import { applyCommit } from "../../../adapters/clones/clone.ts";
import { beginEdits } from "../../../adapters/clones/gate-artifacts.ts";
import { requireClone } from "../../../verify/gates/setup.ts";
import { parseJson } from "../../../verify/integrity/runner-config.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { BuildInProgress, Question } from "../../../model/journal/task-types.ts";
import { sessionGates } from "../../../agent/session/gates.ts";
import { runWithinBudget, type Faulted } from "../../../agent/session/session.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { recentSubjects } from "../../../project/commit-messages/recent-subjects.ts";
import { buildPrompt, revisionPrompt } from "./prompt.ts";
import { pinBase } from "../commit/commit.ts";
import { escalationShape, questionFrom } from "../escalate/escalate.ts";
import { taskUsd, type PhaseContext } from "../context.ts";
import { filesRead } from "../plan/files-read.ts";
import * as parts from "../prompt-parts.ts";
import { baseForPhase } from "../../../tasks/reconcile/stack/read-stacks.ts";

/** What must be journalled while the build goes on, because the process may die at any time. */
export interface BuildCallbacks {
  opened: (editing: BuildInProgress) => void;
  asked: (question: Question) => void;
}

export type BuildResult = { kind: "stopped"; green: boolean } | Faulted;

/** Has the agent carry out the plan in the work clone, on the task's base. Earlier work is put back first. */
export async function build(
  iteration: PhaseContext,
  record: TaskRecord,
  from: StateOf<"planned">,
  gateArtifacts: string[],
  callbacks: BuildCallbacks,
): Promise<BuildResult> {
  const { project, task } = iteration;
  const { plan, work, fault } = from;
  const clone = iteration.clones.work;
  const { commit: base } = await baseForPhase(project, task);
  await requireClone(iteration, clone, base);
  const conflicts = work && (await applyCommit(clone, work.commit)).conflicts;
  const log = await readLog(project);
  await pinBase(iteration, base);
  beginEdits(clone, gateArtifacts);
  callbacks.opened({ dir: clone.dir, base, litter: gateArtifacts });

  const subjects = await recentSubjects(project, base);
  const input = { record, from, log, conflicts, subjects, files: await filesRead(plan, clone.dir) };
  const conversation = fault && work?.conversation;
  let escalated = false;
  const gates = sessionGates(iteration, {
    task,
    clone,
    base,
    gateArtifacts: gateArtifacts,
    hasEscalated: () => escalated,
  });
  const answer = await runWithinBudget(iteration, {
    phase: "build",
    dir: clone.dir,
    log,
    allow: task.allow,
    taskUsd: taskUsd(iteration),
    retry: record.round.failedAttempts > 0,
    prompt: buildPrompt(iteration, input),
    resume: conversation && { conversation, prompt: revisionPrompt(iteration, input) },
    reminder: parts.reminder("build", task, log, plan),
    gates,
    async onEscalate(json) {
      const parsed = escalationShape.safeParse(parseJson(json));
      if (!parsed.success) return;
      callbacks.asked(await questionFrom(parsed.data));
      escalated = true;
    },
  });
  return answer.kind === "faulted" ? answer : { kind: "stopped", green: gates.wereGreen() };
}
