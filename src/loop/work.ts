import { describePause } from "../journal/budget.ts";
import type { Ending } from "../journal/events.ts";
import { agenda, type AgendaItem } from "../tasks/agenda.ts";
import { settle } from "../tasks/settle.ts";
import { taskKey, type Candidate } from "../tasks/task.ts";
import { readView, type View } from "../tasks/view.ts";
import { boot, fetchIssues } from "./boot.ts";
import { Halt, sayOnce, type Run } from "./context.ts";
import { pauseFor, requireAllowance } from "./limits.ts";
import { blockedBy } from "./off-limits.ts";
import { fingerprintOf, goalToIdeate, whyWaiting } from "./pick.ts";
import { preflight } from "./preflight.ts";
import { endIteration, startIteration } from "./record.ts";

export interface Orders {
  /** From `--task`. */
  asked?: Candidate;
  /** Work on the asked task alone. */
  only: boolean;
  iterations: number;
}

/** Iterates until nothing is left or a limit is reached. The phases are loaded only once there is work. */
export async function work(run: Run, orders: Orders): Promise<void> {
  const { project } = run;
  const { hold } = project.journal.state();
  if (hold) throw new Halt(describePause(hold), 0);
  /** Tasks that this run has nothing more to do for. */
  const passed = new Set<string>();
  let baseline: { repair?: Candidate } | undefined;
  let view: View | undefined = await boot(run);
  const issues = orders.only ? [] : await fetchIssues(run);
  for (let done = 0; done < orders.iterations; view = undefined) {
    run.signal.throwIfAborted();
    if (await project.reload()) {
      await preflight(project);
      baseline = undefined;
    }
    view = await settle(project, view ?? (await readView(project)));
    const item = await next(
      run,
      view,
      baseline?.repair ? { asked: baseline.repair, only: true } : orders,
      passed,
      issues,
    );
    const goal = item || orders.only || baseline?.repair ? undefined : goalToIdeate(project, view);
    if (!item && baseline?.repair) throw new Halt("nothing else starts while the gates are red", 0);
    if (!item && !goal) return;

    const paidFor = item?.record?.work?.complete && (item.record.approved === true || !project.config.review);
    if (!paidFor) requireAllowance(run);
    if (!paidFor && !baseline) {
      baseline = { repair: await (await import("./repair.ts")).repairIfRed(run, view) };
      if (baseline.repair) continue;
    }
    if (goal) await (await import("./ideate.ts")).ideate(run, goal, view, fingerprintOf(project, view));
    if (!item) continue;

    const ending = await (await import("./iteration.ts")).iterate(run, item, 0, view.position.tip);
    done++;
    if (ending.outcome !== "failed" && ending.outcome !== "interrupted") passed.add(item.task.key);
    if (item.task.source === "repair" && (ending.outcome === "landed" || ending.outcome === "nothing")) baseline = {};
    tripBreaker(run, ending);
  }
}

/** The first task that can start. An off-limits one is reported on the way: once, or whenever it is asked for. */
async function next(
  run: Run,
  view: View,
  { asked, only }: Pick<Orders, "asked" | "only">,
  passed: Set<string>,
  issues: Candidate[],
): Promise<AgendaItem | undefined> {
  const { project } = run;
  const askedKey = asked && taskKey(asked.title);
  const stillAsked = asked && !passed.has(askedKey ?? "") ? [asked] : [];
  for (const item of agenda(project, view, stillAsked, issues)) {
    const { task, record, blocker } = item;
    const isAsked = task.key === askedKey;
    // A second box with the same title is new work; the asked task is done once.
    if ((only && !isAsked) || (passed.has(task.key) && (isAsked || record))) continue;
    const waiting = blocker ? undefined : await whyWaiting(project, view, item);
    if (!blocker && waiting === undefined) return item;
    passed.add(task.key);
    if (!blocker) sayOnce(run, "info", `${task.title}: ${waiting}`);
    else if (isAsked || record?.last?.entry !== blocker.id) {
      endIteration(project, startIteration(project, task, 0, view.position.tip), blockedBy(blocker));
    }
  }
  return undefined;
}

/** Task after task failing points to a cause outside the tasks, so stop spending on them for a while. */
function tripBreaker(run: Run, { failed }: Ending): void {
  const { failuresInARow } = run.project.journal.state();
  if (!failed || failuresInARow < run.project.config.limits.failuresInARow) return;
  throw new Halt(pauseFor(run, "breaker", `${failuresInARow} tasks in a row have failed`).message, 1);
}
