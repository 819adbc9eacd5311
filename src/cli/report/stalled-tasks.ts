import type { EntryState } from "../../interventions/parse/entry.ts";
import { stalledTasks, type OpenTask } from "../../tasks/reconcile/stalls.ts";
import type { StalledRepair } from "../../tasks/reconcile/stalled-repair.ts";
import { REPAIR } from "../../tasks/state/task.ts";
import { requestCommand, resolveCommand } from "../../tasks/state/obstacle.ts";
import type { EntryReport, Need } from "./needs.ts";

export interface WaitingTask extends OpenTask {
  title: string;
  reason: string;
}

const CLEARS_BY_ITSELF: EntryState[] = ["waiting", "ready"];

/** The open tasks that only a person can move, less those whose task or entry is among the `listed` needs already. */
export function stalledTaskNeeds(tasks: WaitingTask[], entries: EntryReport[], listed: Need[]): Need[] {
  const states = new Map(entries.map(({ entry, state }) => [entry.id, state]));
  const seen = new Set(listed.map(({ about }) => about));
  const stalled = stalledTasks(tasks, (id) => CLEARS_BY_ITSELF.includes(states.get(id) ?? "error"));
  return stalled.flatMap(({ key, title, reason, until }): Need[] => {
    const about = until?.on === "entry" ? until.id : key;
    if (seen.has(about)) return [];
    seen.add(about);
    const need = { kind: "stalled", about, title, reason } as const;
    if (until?.on !== "entry")
      return [{ ...need, command: until?.on === "owner" ? until.command : requestCommand(title) }];
    const ambiguous = entries.some(({ entry }) => entry.id === until.id && entry.ambiguous);
    const command = resolveCommand({ id: until.id, ambiguous });
    if (ambiguous) return [{ ...need, reason: `is ${reason}, an id that two entries have. Give one another`, command }];
    const why = `is ${reason}, which no check will clear. Hand it back, do it yourself, or remove it`;
    return [{ ...need, reason: why, command, otherwise: [`${command} --done`] }];
  });
}

/** Puts the repair first, and says that the branch is red. A need that is listed for it already keeps its commands. */
export function withRepairFirst(needs: Need[], { about, headline, why, command }: StalledRepair): Need[] {
  const listed = needs.find((need) => need.about === about);
  const need = listed ?? { kind: "stalled", about, title: REPAIR.title, reason: `it ${why}`, command };
  const reason = `${headline}; ${need.reason}. If you have mended the branch, the next run sees that`;
  return [{ ...need, reason }, ...needs.filter((other) => other !== listed)];
}
