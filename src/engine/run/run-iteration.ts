import { cloneAt } from "../../adapters/clones/clone.ts";
import { dropKeptBranch } from "../../adapters/git/refs.ts";
import type { Ending, Event } from "../../model/journal/events.ts";
import { flakesOf } from "../../model/journal/run-state.ts";
import type { Task } from "../../model/journal/task-types.ts";
import { build } from "../phases/build/build.ts";
import { check, checkForReview } from "../phases/check/check.ts";
import { adopt, commit, unpinBase } from "../phases/commit/commit.ts";
import { escalate } from "../phases/escalate/escalate.ts";
import type { PhaseContext } from "../phases/context.ts";
import { land } from "../phases/land/land.ts";
import { plan } from "../phases/plan/plan.ts";
import { confirm, review } from "../phases/review/review.ts";
import { sessionFault } from "../../agent/session/session.ts";
import { factsMidway, rulesOf } from "../../tasks/reconcile/facts.ts";
import { writeParts } from "../../tasks/reconcile/split.ts";
import { isRepair, occurrenceOf } from "../../tasks/state/task.ts";
import { readSnapshot } from "../../tasks/reconcile/read-snapshot.ts";
import type { Phases } from "../iteration/context.ts";
import { blamePhases } from "./blame-phases.ts";
import { noteLanded } from "./branch-health.ts";
import { createMergeQueue } from "../iteration/merge-queue.ts";
import { iterationJournal, startIteration } from "../iteration/journal.ts";
import type { RunContext } from "./context.ts";
import { runSteps } from "../iteration/steps.ts";
import { applyReconciliation } from "../../tasks/reconcile/apply.ts";
import { landingMode } from "../../model/config/landing/modes.ts";
import { discardAgentsInstall } from "../../verify/gates/run-setup.ts";
import { tearDown } from "../../verify/gates/teardown.ts";

/** Takes one task as far as it can go, and gives the outcome. Throws what must stop the run. */
export async function runIteration(
  run: RunContext,
  task: Task,
  slot: number,
  base: string,
  firstEvent?: Event,
): Promise<Ending> {
  const { project } = run;
  const journalled = iterationJournal(project.journal, startIteration(project.journal, task, slot, base), task);
  const { id, emit } = journalled;
  const clones = { work: cloneAt(project, slot, "work"), check: cloneAt(project, slot, "check") };
  if (firstEvent) emit(firstEvent);
  let ending: Ending = { outcome: "interrupted", reason: "another machine has taken the task" };
  const iteration = { ...run, id, task, clones, emit };
  await discardAgentsInstall(clones.work);
  await runSteps({
    ...journalled,
    end(result) {
      ending = journalled.end(result);
      if (ending.outcome === "landed" && ending.commit) noteLanded(run, ending.commit);
    },
    branch: project.branch,
    signal: run.signal,
    rules: () => rulesOf(project),
    phases: realPhases(run, iteration, slot),
  })
    .finally(async () => {
      if (journalled.isOpen()) return;
      if (id in project.journal.state().open) journalled.end(ending);
      await unpinBase(iteration);
    })
    .finally(async () => {
      for (const clone of [clones.work, clones.check]) await tearDown(run, clone);
    });
  if (ending.outcome === "nothing") await run.landing(() => applyReconciliation(project));
  return ending;
}

function realPhases(run: RunContext, iteration: PhaseContext, slot: number): Phases {
  const { project, task, clones } = iteration;
  // A repair starts from a red branch, and is not done until it has changed that.
  const isRepairTask = isRepair(task);
  return {
    facts: async (record) => factsMidway(project, await readSnapshot(project), record),
    ...blamePhases(run, iteration, slot),
    async plan(record, from) {
      const result = await run.planning(() => plan(iteration, record, from));
      return isRepairTask && result.kind === "reportedDone"
        ? sessionFault("the plan has no steps, but the gates are red")
        : result;
    },
    // An issue that is split gets a box, which goes by its title.
    split: (parts) =>
      run.landing(() =>
        writeParts(
          project,
          task.issue === undefined ? task : occurrenceOf({ ...task, issue: undefined, key: undefined }, 1),
          parts,
        ),
      ),
    build: (record, from, news) =>
      run.building(() => build(iteration, record, from, run.health?.gateArtifacts ?? [], news)),
    commit: (from) => commit(iteration, clones.work, from),
    adopt: (work) => adopt(iteration, work),
    check(from, greenAtStop, speculativeBase) {
      return greenAtStop && project.config.concurrency > 1 && !landingMode(project).proposes
        ? checkForReview(iteration, from)
        : check(iteration, from, speculativeBase);
    },
    review: (record, from, change) => review(iteration, record, from, change),
    confirm: (record, note) => confirm(iteration, record, note),
    isFlakyWithoutTask: (gate) => flakesOf(project.journal.state(), gate).some((flake) => flake.task !== task.id),
    land: (record, change, news) => land(iteration, record, change, news),
    escalate: (question) => run.landing(() => escalate(iteration, question)),
    deleteKeptBranch: (work) => dropKeptBranch(project.root, work),
    // A proposal is checked on its own base, whatever else is being checked.
    joinMergeQueue: () => (landingMode(project).proposes ? createMergeQueue() : run.joinMergeQueue)(),
    withLandingLock: (landing) =>
      run.landing(async () => {
        const result = await landing();
        await applyReconciliation(project);
        return result;
      }),
  };
}
