import { applyCommit } from "../../../adapters/clones/clone.ts";
import { beginEdits } from "../../../adapters/clones/gate-artifacts.ts";
import { discardAgentsInstall } from "../../../verify/gates/run-setup.ts";
import { requireClone } from "../../../verify/gates/require-clone.ts";
import { parseJson } from "../../../verify/integrity/runner-config.ts";
import { readLog } from "../../../interventions/store/read.ts";
import type { BuildInProgress, Question } from "../../../model/journal/task-types.ts";
import { sessionGates } from "./session-gates.ts";
import { runWithinBudget, type Faulted } from "../../../agent/session/session.ts";
import type { TaskRecord } from "../../../tasks/state/record.ts";
import type { StateOf } from "../../../tasks/state/state.ts";
import { recentSubjects } from "../../../project/commit-messages/recent-subjects.ts";
import {
  buildPrompt,
  buildReminder,
  continuationPrompt,
  HOW_TO_CLOSE,
  revisionPrompt,
  type BuildInput,
} from "./prompt.ts";
import { buildContinuesPlan, settingFor } from "../../../adapters/claude/arguments.ts";
import { changedPaths } from "../../../adapters/git/diff.ts";
import { unlessGitFails } from "../../../adapters/git/errors.ts";
import { requireBudget } from "../../../agent/session/budget.ts";
import { openReport } from "../../../agent/session/report.ts";
import type { SessionRequest } from "../../../agent/session/request.ts";
import { ownTools } from "../own-tools.ts";
import { pinBase } from "../commit/commit.ts";
import { escalationShape, questionFrom } from "../escalate/escalate.ts";
import { taskUsd, type PhaseContext } from "../context.ts";
import { termsOf } from "../prompt-parts.ts";
import { filesRead } from "../plan/files-read.ts";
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
  const { plan, work } = from;
  const clone = iteration.clones.work;
  // A build that opens uses up the plan's conversation, so none opens that could not start.
  requireBudget(iteration);
  const onto = await baseForPhase(project, task);
  const base = onto.commit;
  await discardAgentsInstall(clone);
  await requireClone(iteration, clone, base);
  const conflicts = work && (await applyCommit(clone, work.commit)).conflicts;
  const log = await readLog(project);
  await pinBase(iteration, base);
  beginEdits(clone, gateArtifacts);
  callbacks.opened({ dir: clone.dir, base, litter: gateArtifacts });

  const subjects = await recentSubjects(project, base);
  const input = { record, from, log, conflicts, subjects, files: await filesRead(plan, clone.dir) };
  const report = openReport(
    (soFar) => iteration.emit({ type: "reported", report: soFar }),
    (text) => iteration.emit({ type: "agent.said", text }),
  );
  const retry = record.round.failedAttempts > 0;
  let escalated = false;
  const gates = sessionGates(iteration, {
    base: onto,
    earlierReport: work?.closing,
    gateArtifacts,
    report,
    hasEscalated: () => escalated,
  });
  const answer = await runWithinBudget(iteration, {
    phase: "build",
    dir: clone.dir,
    log,
    allow: task.allow,
    taskUsd: taskUsd(iteration),
    retry,
    prompt: buildPrompt(iteration, input),
    resume: await sessionToResume(iteration, input, { base, retry }),
    reminder: buildReminder(iteration, input),
    howToEnd: HOW_TO_CLOSE,
    ownTools: ownTools({ report: (given) => report.addCall(given).then(() => ({ text: "Noted." })) }),
    onMessage: report.addMessage,
    onReport: report.addCall,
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

/** A revision goes on in the session that made the work, and a first build in the planner's. */
async function sessionToResume(
  iteration: PhaseContext,
  input: BuildInput,
  { base, retry }: { base: string; retry: boolean },
): Promise<SessionRequest["resume"]> {
  const { root, config } = iteration.project;
  const { plan, work, fault } = input.from;
  const changedSince = (commit: string): Promise<string[] | undefined> =>
    commit === base ? Promise.resolve([]) : unlessGitFails(changedPaths(root, commit, base));
  if (fault) {
    if (!work?.conversation) return undefined;
    const changed = await changedSince(work.base);
    return changed && { conversation: work.conversation, prompt: revisionPrompt(iteration, input, changed) };
  }
  const { conversation } = plan;
  const fits =
    conversation?.dir === iteration.clones.work.dir &&
    conversation.model === settingFor(config.agent.model, { phase: "build", retry }) &&
    conversation.terms === termsOf(config, iteration.task) &&
    buildContinuesPlan(config, retry);
  if (!fits) return undefined;
  const changed = await changedSince(conversation.base);
  return changed && { conversation, prompt: continuationPrompt(iteration, input, changed) };
}
