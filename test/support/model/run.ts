import { blockedBy, landed } from "../../../src/engine/iteration/endings.ts";
import { iterationJournal, startIteration } from "../../../src/engine/iteration/journal.ts";
import { commitUnfinishedBuild, runSteps } from "../../../src/engine/iteration/steps.ts";
import { proposalBranch } from "../../../src/project/history/history.ts";
import { backlogObstacles } from "../../../src/tasks/reconcile/obstacles.ts";
import { outlookOf } from "../../../src/tasks/reconcile/outlook.ts";
import { agenda } from "../../../src/tasks/sources/agenda.ts";
import { tasksIn } from "../../../src/tasks/state/fold.ts";
import { needsSession, nextStep } from "../../../src/tasks/state/next-step.ts";
import { isReworded } from "../../../src/tasks/state/record.ts";
import { isRepair, REPAIR } from "../../../src/tasks/state/task.ts";
import { applyReconciliation } from "./bookkeeping.ts";
import { keptBranch, modelPhases } from "./phases.ts";
import { isOvertaken, proposalObstacle, syncProposals } from "./proposals.ts";
import { hasUnfinishedRepair, isInOutage, lookAtGates } from "./red-branch.ts";
import { readSnapshot } from "./snapshot.ts";
import { followStacks, stackObstacles } from "./stacks.ts";
import { Killed, Outage } from "./world.ts";

/* A run of one clone, in the order of `main-loop.ts`. */

const MAX_ITERATIONS = 5;

/**
 * Does `job` with the run lock, after clearing up for a run that died. The run is killed after `life` effects.
 * `pause` is awaited between steps, and gives whether anything has happened meanwhile.
 */
export async function inRun(clone, { life = Infinity, dice = [], pause = async () => false }, job) {
  clone.run = { life, dice: [...dice], pause };
  try {
    await recover(clone);
    await job();
  } catch (error) {
    if (!(error instanceof Killed || error instanceof Outage)) throw error;
    clone.world.story.push(`    ${error.constructor.name}`);
    clone.world.count(error instanceof Killed ? "a kill" : "an outage");
  }
  clone.run = undefined;
}

/** `loop run`, with the title that `--task` gives. */
export function run(clone, fate = {}, title?) {
  return inRun(clone, fate, async () => {
    await applyReconciliation(clone);
    await syncProposals(clone);
    if (clone.journal.state().breakage || (await hasUnfinishedRepair(clone))) await lookAtGates(clone);
    const { titles } = await applyReconciliation(clone);
    const asked = title && { title, detail: "", source: "flag", key: titles.keyFor(title) };
    const passed = new Set();
    for (let left = MAX_ITERATIONS; left > 0; left--) {
      const first = asked && !passed.has(asked.key) ? asked : undefined;
      let next = await chooseTask(clone, passed, { first, requested: first?.key });
      const mayBeRed = clone.run.isRed || next?.needsSession || (next && isRepair(next.task));
      const isRed = mayBeRed && (await lookAtGates(clone));
      if (isRed && isInOutage(clone)) return;
      if (isRed) next = await chooseTask(clone, passed, { first: REPAIR, requested: first?.key, isOnlyRepair: true });
      else if (next && isRepair(next.task)) {
        clone.journal.append({ type: "task.closed", task: next.task });
        passed.add(next.task.key);
        continue;
      }
      if (!next) return;
      const { outcome, remaining } = await iterate(clone, next.task);
      if (!["failed", "interrupted", "split"].includes(outcome) && !remaining) passed.add(next.task.id).add(next.key);
    }
    await applyReconciliation(clone);
  });
}

/** The first task that can start. Those before it that are off-limits are journalled as blocked. */
async function chooseTask(clone, passed, { isOnlyRepair = false, ...requests }) {
  for (const { id } of followStacks(clone, await applyReconciliation(clone))) passed.delete(id);
  for (const item of outlooks(clone, await readSnapshot(clone), requests)) {
    const { task, step } = item;
    if (step.do === "wait" || passed.has(task.id) || (isOnlyRepair && !isRepair(task))) continue;
    if (step.do === "close") {
      clone.journal.append({ type: "task.closed", task: { ...task, reopens: [] } });
      return chooseTask(clone, passed, { isOnlyRepair, ...requests });
    }
    if (step.do !== "block") return item;
    start(clone, task).end(blockedBy(step.entry));
    passed.add(task.id).add(task.key);
  }
  return undefined;
}

/** The agenda, with each task's next step and how `status` shows that. */
export function outlooks(clone, list, { first, requested } = {}) {
  const branches = [...clone.kept, ...clone.world.repo.proposals].join();
  if (first || clone.outlooks?.list !== list || clone.outlooks.branches !== branches)
    clone.outlooks = { list: first ? undefined : list, branches, items: outlooksNow(clone, list, first, requested) };
  return clone.outlooks.items;
}

function outlooksNow(clone, list, first, requested) {
  const { rules } = clone.world;
  const items = agenda(tasksIn(clone.journal), list, { first });
  const obstacleInBacklog = backlogObstacles(list, items, { requested });
  const { withStacks, limitFor } = stackObstacles(clone, list, items);
  const obstacleOf = (item) => {
    const ahead = withStacks(item, obstacleInBacklog(item));
    if (ahead && ahead.until.on !== "owner") return ahead;
    return (
      proposalObstacle(clone, item, list.history) ?? ahead ?? (item.task.key === requested ? undefined : limitFor(item))
    );
  };
  return items.map((item) => {
    const { task, record, blocker } = item;
    const facts = {
      blocker: blocker?.id,
      merged: record.state.name === "proposed" && record.state.branch !== proposalBranch(list.history, task),
      listed: true,
      pullRequestEnded: !blocker && isOvertaken(clone, task) ? { answers: [] } : undefined,
      kept: keptBranch(clone, record),
      reworded: isReworded(record, task),
      requested: task.key === requested,
      obstacle: blocker ? undefined : obstacleOf(item),
    };
    return {
      ...item,
      key: task.key,
      step: nextStep(record, facts, rules),
      needsSession: needsSession(record, facts, rules),
      ...outlookOf(item, facts, rules),
    };
  });
}

export async function iterate(clone, task, firstEvent?) {
  const iteration = start(clone, task);
  if (firstEvent) iteration.emit(firstEvent);
  const { signal } = new AbortController();
  const phases = modelPhases(clone, task, iteration);
  await runSteps({ ...iteration, branch: "main", phases, rules: () => clone.world.rules, signal });
  return clone.journal.events.findLast(({ type }) => type === "iteration.ended");
}

function start({ world, journal }, task) {
  return iterationJournal(journal, startIteration(journal, task, 0, world.repo.tip, `i${world.now}`), task);
}

async function recover(clone) {
  const { world, journal } = clone;
  for (const [id, { task, landing }] of Object.entries(journal.state().open)) {
    const iteration = iterationJournal(journal, id, task);
    const { remaining } = iteration.record().state;
    const hasArrived = landing && world.repo.isAncestor(landing.commit, world.repo.tip);
    if (!hasArrived) await commitUnfinishedBuild({ ...iteration, phases: modelPhases(clone, task, iteration) });
    iteration.end(hasArrived ? landed("main", landing.commit, remaining) : { outcome: "interrupted", reason: "died" });
  }
}
