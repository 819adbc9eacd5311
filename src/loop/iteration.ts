import { cloneAt } from "../git/clone.ts";
import { askGit } from "../git/git.ts";
import type { Ending } from "../journal/events.ts";
import { messageOf } from "../system/errors.ts";
import type { AgendaItem } from "../tasks/agenda.ts";
import { settle } from "../tasks/settle.ts";
import { readView } from "../tasks/view.ts";
import { build } from "./build.ts";
import { check } from "./check.ts";
import { commit, keepEdits } from "./commit.ts";
import { Ended, type Iteration, type Run } from "./context.ts";
import { escalateIfLastAttempt } from "./escalate.ts";
import { land } from "./land.ts";
import { plan } from "./plan.ts";
import { endIteration, startIteration } from "./record.ts";

/** A phase returns what the next one needs, or throws `Ended`. One that was paid for earlier returns at once. */
async function phases(it: Iteration): Promise<Ending> {
  const steps = await plan(it);
  await build(it, steps);
  const work = await commit(it);
  const checked = await check(it, steps, work);
  return it.landing(async () => conclude(it, await land(it, checked)));
}

/** Takes one task through the phases and journals its outcome. Throws what must stop the run. */
export async function iterate(run: Run, item: AgendaItem, slot: number, base: string, waived = false): Promise<Ending> {
  const it = begin(run, item, slot, base, waived);
  try {
    await forgetLostWork(it);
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

/** A person may have deleted the branch that kept earlier work, and so thrown that work away. */
async function forgetLostWork(it: Iteration): Promise<void> {
  if (!it.work) return;
  const tip = await askGit(it.project.root, ["rev-parse", "-q", "--verify", `refs/heads/${it.work.branch}`]);
  if (tip === undefined) it.work = undefined;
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
