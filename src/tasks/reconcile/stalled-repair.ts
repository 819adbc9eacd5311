import type { Project } from "../../project/project.ts";
import { agenda } from "../sources/agenda.ts";
import type { Snapshot } from "../sources/snapshot.ts";
import { tasksIn } from "../state/fold.ts";
import { resolveCommand } from "../state/obstacle.ts";
import { isDropped } from "../state/state.ts";
import { isRepair, REPAIR } from "../state/task.ts";
import { factsBeforeStart, rulesOf } from "./facts.ts";
import { currentOutage } from "./outage.ts";
import { outlookOf } from "./outlook.ts";

/** A repair that cannot move, and so holds up every other task. */
export interface StalledRepair {
  /** The id of the entry that blocks it, or else its key. */
  about: string;
  /** Says that the branch is red. */
  headline: string;
  /** What the repair waits for. */
  why: string;
  command: string;
}

/** Goes by the last look at the gates that the journal has, and runs none. */
export async function stalledRepair(
  project: Project,
  snapshot: Snapshot,
  options: { offline: boolean },
): Promise<StalledRepair | undefined> {
  const { breakage } = project.journal.state();
  if (!breakage || currentOutage(project)) return undefined;
  const items = agenda(tasksIn(project.journal), snapshot, { first: REPAIR });
  const item = items.find(({ task }) => isRepair(task));
  if (!item) return undefined;
  const facts = await factsBeforeStart(project, snapshot, items, options)(item);
  const { reason, until } = outlookOf(item, facts, rulesOf(project));
  const headline = `the gates are red on ${project.branch} (${breakage.gates.join(", ")}), so nothing else starts`;
  if (item.blocker)
    return { about: item.blocker.id, headline, why: `is ${reason}`, command: resolveCommand(item.blocker) };
  if (until?.on !== "owner") return undefined;
  const why = isDropped(item.record.state)
    ? "was dropped, or its pull request was closed"
    : reason.replace(/^held: /, "is held: ");
  return { about: item.task.key, headline, why, command: until.command };
}
