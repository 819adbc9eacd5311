import { rmSync } from "node:fs";
import { join } from "node:path";
import type { Project } from "../project/project.ts";
import { cloneAt } from "../clones/clone.ts";
import { dropKeptBranch } from "../git/commit.ts";
import { finishFastForward, removeOwnLocks } from "../project/fast-forward.ts";
import { isAncestor } from "../git/git.ts";
import { withBranchLock } from "../project/advance.ts";
import { requirePosition } from "../project/position.ts";
import { fetchRemote, usesRemote } from "../project/remote.ts";
import type { Ending } from "../journal/events.ts";
import type { OpenIteration } from "../journal/state.ts";
import { stopFamily } from "../process/marks.ts";
import { keepEdits } from "../phases/commit.ts";
import { Ended } from "../session/context.ts";
import { endIteration } from "./record.ts";

/** Clears up after runs that died. Call it with the lock held: every other run that has not ended is then dead. */
export async function recover(project: Project, ownRun: string): Promise<void> {
  const { journal } = project;
  const { runs, open } = journal.state();
  const dead = Object.values(runs).filter(({ run }) => run !== ownRun);
  for (const { marks } of dead) await stopFamily(marks);
  rmSync(join(project.cacheDir, "sessions"), { recursive: true, force: true });
  removeOwnLocks(project);
  for (const [id, iteration] of Object.entries(open).filter(([, { worker }]) => !worker)) {
    endIteration(project, id, await salvage(project, id, iteration), iteration.lastAt);
  }
  for (const { run } of dead)
    journal.append({
      type: "run.ended",
      run,
      exitCode: 137,
      reason: "it died, and the next run cleared up",
      costUsd: 0,
    });
}

async function salvage(
  project: Project,
  id: string,
  { task, slot, editing, built = false, landing }: OpenIteration,
): Promise<Ending> {
  const { journal, root } = project;
  let work = journal.state().tasks[task.key]?.work;
  if (landing) {
    if (usesRemote(project)) await fetchRemote(project).catch(() => undefined);
    await withBranchLock(project, () => finishFastForward(project, landing));
    if (await isAncestor(root, landing.commit, (await requirePosition(project)).tip)) {
      if (work) await dropKeptBranch(root, work);
      return { outcome: "landed", reason: `on ${project.branch}`, commit: landing.commit };
    }
  }
  const clones = { work: cloneAt(project, slot, "work"), check: cloneAt(project, slot, "check") };
  if (editing) {
    const { base, litter } = editing;
    try {
      work = (await keepEdits({ project, emit: journal.append, id, task, base, clones, litter, work }, built)) ?? work;
    } catch (error) {
      if (!(error instanceof Ended)) throw error;
      return { outcome: "interrupted", reason: `the run died, and ${error.message}` };
    }
  }
  return { outcome: "interrupted", reason: "the run died", commit: work?.commit, branch: work?.branch };
}
