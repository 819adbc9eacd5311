import { cloneAt } from "../clones/clone.ts";
import { dropKeptBranch } from "../git/refs.ts";
import type { Ending, Event } from "../journal/events.ts";
import { flakesOf } from "../journal/state.ts";
import type { Task } from "../journal/values.ts";
import { build } from "../phases/build.ts";
import { check, checkForReview } from "../phases/check.ts";
import { adopt, commit, unpinBase } from "../phases/commit.ts";
import { handOver } from "../phases/escalate.ts";
import type { Iteration } from "../phases/iteration.ts";
import { land } from "../phases/land.ts";
import { plan } from "../phases/plan.ts";
import { confirm, review } from "../phases/review.ts";
import { requirePosition } from "../project/position.ts";
import { sessionFault } from "../session/session.ts";
import { factsMidway, rulesOf } from "../tasks/facts.ts";
import { settle } from "../tasks/settle.ts";
import { writeParts } from "../tasks/split.ts";
import { isRepair, occurrenceOf } from "../tasks/task.ts";
import { readView } from "../tasks/view.ts";
import type { Phases } from "./drive.ts";
import { healthAt, noteLanded, presumedHealth } from "./health.ts";
import { landingLine } from "./line.ts";
import { journalOf, startIteration } from "./record.ts";
import type { Shift } from "./shift.ts";
import { drive } from "./steps.ts";

/** Takes one task as far as it can go, and gives the outcome. Throws what must stop the run. */
export async function iterate(run: Shift, task: Task, slot: number, base: string, opening?: Event): Promise<Ending> {
  const { project } = run;
  const journalled = journalOf(project.journal, startIteration(project.journal, task, slot, base), task);
  const { id, emit } = journalled;
  const clones = { work: cloneAt(project, slot, "work"), check: cloneAt(project, slot, "check") };
  if (opening) emit(opening);
  let ending: Ending = { outcome: "interrupted", reason: "another machine has taken the task" };
  const it = { ...run, id, task, clones, emit };
  await drive({
    ...journalled,
    end(how) {
      ending = journalled.end(how);
      if (ending.outcome === "landed" && ending.commit) noteLanded(run, ending.commit);
    },
    branch: project.branch,
    signal: run.signal,
    rules: () => rulesOf(project),
    phases: realPhases(run, it, slot),
  }).finally(async () => {
    if (journalled.isOpen()) return;
    if (id in project.journal.state().open) journalled.end(ending);
    await unpinBase(it);
  });
  if (ending.outcome === "nothing") await run.landing(async () => settle(project, await readView(project)));
  return ending;
}

function realPhases(run: Shift, it: Iteration, slot: number): Phases {
  const { project, task, clones } = it;
  // A repair starts from a red branch, and is not done until it has changed that.
  const mends = isRepair(task);
  return {
    facts: async (record) => factsMidway(project, await readView(project), record),
    async branchIsRed(at) {
      if (mends) return false;
      const health = await (at ? healthAt(run, at, slot) : presumedHealth(run, await requirePosition(project), slot));
      return health.name === "red";
    },
    async plan(record, from) {
      const result = await run.planning(() => plan(it, record, from));
      return mends && result.kind === "claimed" ? sessionFault("the plan has no steps, but the gates are red") : result;
    },
    // An issue that is split gets a box, which goes by its title.
    split: (parts) => run.landing(() => writeParts(project, occurrenceOf({ ...task, issue: undefined }, 1), parts)),
    build: (record, from, news) => run.building(() => build(it, record, from, run.health?.litter ?? [], news)),
    commit: (from) => commit(it, clones.work, from),
    adopt: (work) => adopt(it, work),
    check(from, greenAtStop, footing) {
      const { concurrency, land: mode } = project.config;
      return greenAtStop && concurrency > 1 && mode === "merge" ? checkForReview(it, from) : check(it, from, footing);
    },
    review: (record, from, change) => review(it, record, from, change),
    confirm: (record, note) => confirm(it, record, note),
    flakesAnyway: (gate) => flakesOf(project.journal.state(), gate).some((flake) => flake.task !== task.id),
    land: (record, change, news) => land(it, record, change, news),
    handOver: (question) => run.landing(() => handOver(it, question)),
    release: (work) => dropKeptBranch(project.root, work),
    // Proposals do not build on each other.
    joinLine: () => (project.config.land === "merge" ? run.joinLine : landingLine())(),
    undisturbed: (landing) =>
      run.landing(async () => {
        const result = await landing();
        await settle(project, await readView(project));
        return result;
      }),
  };
}
