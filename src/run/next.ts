import { agenda, type AgendaItem } from "../tasks/agenda.ts";
import { taskKey, type Candidate } from "../tasks/task.ts";
import type { View } from "../tasks/view.ts";
import { sayOnce, type Run } from "../session/context.ts";
import { waitsForOthers, whyWaiting } from "./pick.ts";
import { recordBlocked } from "./record.ts";

export interface Choice {
  asked?: Candidate;
  only: boolean;
  issues: Candidate[];
  /** The keys and ids of tasks that this run has nothing more to do for. */
  passed: Set<string>;
  inFlight: Set<string>;
}

/** The first task that can start. An off-limits one is reported on the way: once, or whenever it is asked for. */
export async function nextTask(
  run: Run,
  view: View,
  { asked, only, issues, passed, inFlight }: Choice,
): Promise<AgendaItem | undefined> {
  const { project } = run;
  const askedKey = asked && taskKey(asked.title);
  const stillAsked = asked && !passed.has(askedKey ?? "") ? [asked] : [];
  const items = agenda(project, view, stillAsked, issues);
  const unmetOrder = waitsForOthers(view, items, inFlight);
  for (const item of items) {
    const { task, record, blocker } = item;
    const isAsked = task.key === askedKey;
    // A second box with the same title is new work; the asked task is done once.
    if ((only && !isAsked) || inFlight.has(task.key) || passed.has(isAsked ? task.key : task.id)) continue;
    const order = blocker ? undefined : unmetOrder(task);
    if (order !== undefined) {
      if (inFlight.size === 0) sayOnce(run, "info", `${task.title}: ${order}`);
      continue;
    }
    const waiting = blocker ? undefined : await whyWaiting(project, view, item);
    if (!blocker && waiting === undefined) return item;
    passed.add(task.key).add(task.id);
    if (!blocker) sayOnce(run, "info", `${task.title}: ${waiting}`);
    else if (isAsked || record?.last?.entry !== blocker.id) {
      recordBlocked(project, task, view.position.tip, blocker);
    }
  }
  return undefined;
}
