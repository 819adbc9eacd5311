import type { EntryState } from "../../interventions/parse/entry.ts";
import { stalledTasks, type OpenTask } from "../../tasks/reconcile/stalls.ts";
import { requestCommand } from "../../tasks/state/obstacle.ts";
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
    const command = `loop resolve ${until.id}`;
    const why = `is ${reason}, which no check will clear. Hand it back, do it yourself, or remove it`;
    return [{ ...need, reason: why, command, otherwise: [`${command} --done`] }];
  });
}
