import { readChanges } from "../../adapters/git/changes.ts";
import { RemoteError } from "../../adapters/git/remote.ts";
import { spentSince } from "../../model/journal/budget.ts";
import { fetchRemote, pushCommit } from "../../project/remote.ts";
import { refreshProject } from "../run/startup.ts";
import { presumedHealth } from "../run/branch-health.ts";
import { runIteration } from "../run/run-iteration.ts";
import { recordBlocked } from "../iteration/journal.ts";
import type { BranchHealth, RunContext } from "../run/context.ts";
import { findSecrets } from "../../lib/secrets/scan.ts";
import { Halt, sayOnce } from "../../agent/session/context.ts";
import { requireBudget } from "../../agent/session/budget.ts";
import { agenda } from "../../tasks/sources/agenda.ts";
import { hasLanded } from "../../project/history/history.ts";
import { isStillOpen } from "../../tasks/sources/issues.ts";
import { currentOutage } from "../../tasks/reconcile/outage.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { isRepair, issueTokens, keyOf, occurrenceOf } from "../../tasks/state/task.ts";
import { messageOf, UserError } from "../../lib/text/errors.ts";
import type { JobData, JobResult } from "./connection.ts";
import { applyReconciliation } from "../../tasks/reconcile/apply.ts";

/** What a worker remembers between jobs. */
export interface WorkerMemory {
  health?: BranchHealth;
}

/** Does one job through the usual iteration. The remote, not the job, says whether the task is still open. */
export async function doJob(run: RunContext, job: JobData, memory: WorkerMemory): Promise<JobResult> {
  const { project } = run;
  run.costUsd = () => spentSince(project.journal, job.since);
  await refreshProject(run).catch(withdraw);
  const snapshot = await applyReconciliation(project);
  const { tip } = snapshot.position;
  const { title, detail, source, reopens, issue } = job;
  const key = issue === undefined ? snapshot.titles.keyFor(title) : keyOf({ title, issue });
  const isListedOnRemote = ["backlog", "entry", "issue"].includes(source);
  const first = isListedOnRemote ? undefined : { title, detail, source, reopens };
  const since = new Date().toISOString();
  // An entry or a box that refers to an issue has neither its text nor its number.
  const issues = issueTokens(job).map((token) => ({
    title,
    detail,
    issue,
    since,
    source: "issue" as const,
    reopens: [token],
  }));
  const item = agenda(tasksIn(project.journal), snapshot, { first, issues }).find(({ task }) => task.key === key);
  if (!item || hasLanded(snapshot.history, { key, occurrence: job.occurrence })) return { outcome: "gone" };
  if (issue !== undefined && !(await isStillOpen(project, issue))) return { outcome: "gone" };
  const task = item.task.occurrence === job.occurrence ? item.task : occurrenceOf(item.task, job.occurrence);
  if (item.blocker) return recordBlocked(project.journal, task, tip, item.blocker.id);

  requireBudget(run);
  run.health = memory.health?.name === "green" && !isRepair(task) ? memory.health : undefined;
  try {
    const health = await presumedHealth(run, snapshot.position, 0);
    if (health.name === "red" && job.green === tip) {
      throw new UserError(
        `This worker withdraws: the gates fail here on ${tip.slice(0, 10)}, and pass on the run's machine.\n${health.repair.context}`,
        "`loop doctor` tries them. Mend this machine, and start the worker again.",
      );
    }
    const waits = outageSeen(run);
    if (waits && !(isRepair(task) && job.isRepairWanted)) return { outcome: "red", outage: waits };
    if ((health.name === "red") !== isRepair(task)) return { outcome: isRepair(task) ? "gone" : "red" };
    const { outcome, failed, remaining } = await runIteration(
      run,
      health.name === "red" ? { ...task, ...health.repair } : task,
      0,
      tip,
    );
    return { outcome, failed, remaining, outage: outageSeen(run) };
  } catch (error) {
    // Other workers may still reach the remote, so a worker that has lost it must not stop the run.
    if (!run.signal.aborted && (error instanceof Halt || error instanceof RemoteError))
      await fetchRemote(project).catch(withdraw);
    throw error;
  } finally {
    memory.health = run.health;
    await publishKeptWork(run).catch((error: unknown) =>
      sayOnce(run, "warning", `The kept work stays on this machine: ${messageOf(error)}`),
    );
  }
}

function outageSeen({ project, health }: RunContext): JobResult["outage"] {
  return health?.name === "red" && currentOutage(project) ? project.journal.state().breakage : undefined;
}

function withdraw(error: unknown): never {
  if (!(error instanceof RemoteError)) throw error;
  throw new UserError(`This worker withdraws: it ${error.message}`, "Mend its way to the remote, and start it again.");
}

async function publishKeptWork({ project, ended }: RunContext): Promise<void> {
  const { branch, commit } = ended.at(-1) ?? {};
  if (!commit || !branch?.startsWith("loop/kept/")) return;
  for (const { path, before = "", after = "" } of await readChanges(project.root, `${commit}^`, commit)) {
    if ((await findSecrets(after)).some(({ value }) => !before.includes(value)))
      throw new Error(`${path} holds a secret`);
  }
  await pushCommit(project, commit, branch);
}
