import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Clone } from "../../adapters/clones/clone.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { isAncestor } from "../../adapters/git/history.ts";
import { dropKeptBranch } from "../../adapters/git/refs.ts";
import { isCloneOfAnother, upgradeCloneNotes } from "../../project/upgrade.ts";
import type { Ending, EventOf } from "../../model/journal/events.ts";
import type { OpenIteration } from "../../model/journal/run-state.ts";
import type { BuildInProgress } from "../../model/journal/task-types.ts";
import { commit, unpinBase } from "../phases/commit/commit.ts";
import { removeAll } from "../../lib/files/remove.ts";
import { stopFamily } from "../../lib/process/descendants.ts";
import { withBranchLock } from "../../project/branch/advance.ts";
import { finishFastForward, removeOwnLocks } from "../../project/branch/interrupted-landing.ts";
import { requirePosition } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { fetchRemote } from "../../project/remote.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import { landed } from "../iteration/endings.ts";
import { iterationJournal, type IterationJournal } from "../iteration/journal.ts";
import { commitUnfinishedBuild } from "../iteration/steps.ts";

/** What was under way when an earlier run died. */
interface DeadRuns {
  runs: EventOf<"run.started">[];
  iterations: [string, OpenIteration][];
}

/** Call it with the lock held: every run that has not ended is then dead. */
export function findDeadRuns({ journal }: Project): DeadRuns | undefined {
  const { runs, open } = journal.state();
  const dead = { runs: Object.values(runs), iterations: Object.entries(open).filter(([, { worker }]) => !worker) };
  return dead.runs.length + dead.iterations.length > 0 ? dead : undefined;
}

/** Ends the dead runs' processes, and keeps or lands their work. */
export async function recover(project: Project, dead: DeadRuns): Promise<void> {
  const { journal } = project;
  const copied = isCopy(project, dead);
  if (!copied) for (const { marks } of dead.runs) await stopFamily(marks);
  removeAll(join(project.cacheDir, "sessions"));
  removeOwnLocks(project);
  for (const [id, iteration] of dead.iterations) {
    const journalled = iterationJournal(journal, id, iteration.task);
    const elsewhere: Ending = { outcome: "interrupted", reason: "it ran in the repository that this one is a copy of" };
    journalled.end(copied ? elsewhere : await recoverIteration(project, journalled, iteration), iteration.lastAt);
    await unpinBase({ project, id, task: iteration.task });
  }
  for (const { run } of dead.runs)
    journal.append({
      type: "run.ended",
      run,
      exitCode: 137,
      reason: "it died, and the next run cleared up",
      costUsd: 0,
    });
}

/** A copy of a repository includes the journal, which may list a run that is still alive in the original. */
function isCopy(project: Project, { runs, iterations }: DeadRuns): boolean {
  const { gitDir, journal } = project;
  const origin = runs.at(-1)?.gitDir;
  if (origin !== undefined) return origin !== gitDir && existsSync(join(origin, "loop"));

  return iterations.some(([, { task }]) => {
    const state = tasksIn(journal).records[task.key]?.state;
    return state?.name === "building" && isCloneOfAnother(project, state.editing.dir);
  });
}

async function recoverIteration(
  project: Project,
  journalled: IterationJournal,
  { task, landing }: OpenIteration,
): Promise<Ending> {
  const { root } = project;
  if (landing) {
    if (usesRemote(project)) await fetchRemote(project).catch(() => undefined);
    await withBranchLock(project, () => finishFastForward(project, landing));
    if (await isAncestor(root, landing.commit, (await requirePosition(project)).tip)) {
      const { state } = journalled.record();
      return landed(project.branch, landing.commit, state.name === "approved" ? state.remaining : undefined);
    }
  }
  await commitUnfinishedBuild({
    ...journalled,
    phases: {
      commit: (from) => commit({ project, id: journalled.id, task }, cloneOf(project, from.editing), from),
      deleteKeptBranch: (work) => dropKeptBranch(root, work),
    },
  });
  return { outcome: "interrupted", reason: "the run died" };
}

/** The run may have been in another worktree, or of a release that kept its clones elsewhere. */
function cloneOf(project: Project, { dir }: BuildInProgress): Clone {
  upgradeCloneNotes(dir);
  return { repo: { ...project, cacheDir: dirname(dir) }, dir };
}
