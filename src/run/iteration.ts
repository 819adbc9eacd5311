import { cloneAt } from "../clones/clone.ts";
import { askGit, treeOf } from "../git/git.ts";
import type { Ending } from "../journal/events.ts";
import { messageOf } from "../text/errors.ts";
import type { AgendaItem } from "../tasks/agenda.ts";
import { settle } from "../tasks/settle.ts";
import { readView } from "../tasks/view.ts";
import { build } from "../phases/build.ts";
import { check } from "../phases/check.ts";
import { commit, keepEdits, keepTree } from "../phases/commit.ts";
import { Ended, type Iteration, type Run } from "../session/context.ts";
import { escalateIfLastAttempt } from "../phases/escalate.ts";
import { land } from "../phases/land.ts";
import { plan } from "../phases/plan.ts";
import { endIteration, startIteration } from "./record.ts";
import { keptBranchTip } from "../project/kept.ts";

/** A phase returns what the next one needs, or throws `Ended`. One that was paid for earlier returns at once. */
async function phases(it: Iteration): Promise<Ending> {
  const steps = await it.planning(() => plan(it));
  await it.building(() => build(it, steps));
  const work = await commit(it);
  const checked = await check(it, steps, work);
  return it.landing(async () => conclude(it, await land(it, checked)));
}

/** Takes one task through the phases and journals its outcome. Throws what must stop the run. */
export async function iterate(run: Run, item: AgendaItem, slot: number, base: string, waived = false): Promise<Ending> {
  const it = begin(run, item, slot, base, waived);
  try {
    await followKeptBranch(it);
    return await phases(it);
  } catch (error) {
    if (!isOpen(it)) throw error;
    if (run.project.journal.state().open[it.id]?.editing) await keepEdits(it, false);
    if (error instanceof Ended)
      return await it.landing(async () => conclude(it, await escalateIfLastAttempt(it, error.ending)));
    finish(it, { outcome: "interrupted", reason: messageOf(error).split("\n")[0] ?? "" });
    throw error;
  }
}

function begin(run: Run, { task }: AgendaItem, slot: number, base: string, waived: boolean): Iteration {
  const { project } = run;
  const id = startIteration(project, task, slot, base);
  const earlier = { ...project.journal.state().tasks[task.key] };
  return {
    ...run,
    emit(event) {
      run.emit({ ...event, iteration: id });
    },
    ...{ id, task, base, earlier, waived, work: earlier.work },
    clones: { work: cloneAt(project, slot, "work"), check: cloneAt(project, slot, "check") },
  };
}

/** A person may have deleted the branch that kept earlier work, which discards it, or added to it, which is then checked too. */
async function followKeptBranch(it: Iteration): Promise<void> {
  const { project, work } = it;
  const tip = work && (await keptBranchTip(project, work.branch));
  if (!work || tip === work.commit) return;
  it.work = undefined;
  const fork = tip && (await askGit(project.root, ["merge-base", tip, it.base]));
  if (!tip || !fork) return;
  it.earlier = { ...it.earlier, approved: false, answer: undefined };
  await keepTree(it, await treeOf(project.root, tip), fork, work.complete);
}

function isOpen({ project, id }: Iteration): boolean {
  return id in project.journal.state().open;
}

function finish({ project, id, work }: Iteration, ending: Ending): Ending {
  const kept = ending.commit === undefined && work ? { commit: work.commit, branch: work.branch } : {};
  return endIteration(project, id, { ...ending, ...kept });
}

/** The box is ticked before the next piece of work takes its turn, which would otherwise have to rebase twice. */
async function conclude(it: Iteration, ending: Ending): Promise<Ending> {
  const ended = finish(it, ending);
  if (ending.outcome === "landed" || ending.outcome === "nothing") await settle(it.project, await readView(it.project));
  return ended;
}
