import { BACKLOG_FILE, LOG_FILE } from "../config/paths.ts";
import { readChanges } from "../git/changes.ts";
import { git } from "../git/git.ts";
import { pull } from "../project/advance.ts";
import { pushCommit } from "../project/remote.ts";
import type { JobData, JobResult } from "./connection.ts";
import { messageOf } from "../text/errors.ts";
import { findSecrets } from "../secrets/scan.ts";
import { agenda } from "../tasks/agenda.ts";
import { hasLanded } from "../tasks/history.ts";
import { settle } from "../tasks/settle.ts";
import { occurrenceOf, taskKey } from "../tasks/task.ts";
import { readView } from "../tasks/view.ts";
import { sayOnce, type Run } from "../session/context.ts";
import { iterate } from "../run/iteration.ts";
import { requireAllowance } from "../session/limits.ts";
import { recordBlocked } from "../run/record.ts";
import { repairIfRed } from "../run/repair.ts";

/** What a worker remembers between jobs. */
export interface WorkerMemory {
  /** The last green baseline. It is taken again after a failure, and after anyone else's commit. */
  green?: { tip: string; litter: string[] };
}

/** Does one job through the usual iteration. The remote, not the job, says whether the task still stands. */
export async function doJob(run: Run, job: JobData, memory: WorkerMemory): Promise<JobResult> {
  const { project } = run;
  run.since = job.since;
  await pull(project);
  await project.reload();
  const view = await settle(project, await readView(project));
  const key = taskKey(job.title);
  const { title, detail, source, reopens } = job;
  const given = source === "backlog" || source === "entry" ? [] : [{ title, detail, source, reopens }];
  const found = agenda(project, view, given).find(({ task }) => task.key === key);
  if (!found || hasLanded(view.history, { key, occurrence: job.occurrence })) return { outcome: "gone" };
  const item = { ...found, task: occurrenceOf(found.task, job.occurrence) };
  if (item.blocker) return recordBlocked(project, item.task, view.position.tip, item.blocker);

  requireAllowance(run);
  const { tip } = view.position;
  if (memory.green && source !== "repair" && (await onlyLoopSince(project.root, memory.green.tip, tip)))
    run.litter.push(...memory.green.litter);
  else {
    const repair = await repairIfRed(run, view);
    memory.green = repair ? undefined : { tip, litter: [...run.litter] };
    if (source !== "repair" && repair) return { outcome: "red" };
    if (source === "repair" && !repair) return { outcome: "gone" };
    if (repair) item.task.detail = repair.detail;
  }
  try {
    const { outcome, failed } = await iterate(run, item, 0, view.position.tip);
    if (outcome === "failed" || failed) memory.green = undefined;
    return { outcome, failed };
  } finally {
    await publishKeptWork(run, key).catch((error: unknown) =>
      sayOnce(run, "warning", `The kept work stays on this machine: ${messageOf(error)}`),
    );
  }
}

/** Has the branch gained nothing but gated tasks and bookkeeping? */
async function onlyLoopSince(root: string, from: string, to: string): Promise<boolean> {
  const others = ["rev-list", "-n", "1", "--invert-grep", "--grep=^Loop-Task: ", `${from}..${to}`];
  const code = ["--", ".", `:!${LOG_FILE}`, `:!${BACKLOG_FILE}`];
  return (await git(root, [...others, ...code], { env: { GIT_LITERAL_PATHSPECS: "0" } })) === "";
}

async function publishKeptWork({ project }: Run, key: string): Promise<void> {
  const { branch, commit } = project.journal.state().tasks[key]?.last ?? {};
  if (!commit || !branch?.startsWith("loop/kept/")) return;
  for (const { path, before = "", after = "" } of await readChanges(project.root, `${commit}^`, commit)) {
    if ((await findSecrets(after)).some(({ value }) => !before.includes(value)))
      throw new Error(`${path} holds a secret`);
  }
  await pushCommit(project, commit, branch);
}
