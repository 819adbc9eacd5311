import { oneLine, shellQuote } from "../../lib/text/text.ts";
import { fullTitle, type TaskName } from "./task.ts";

/** Why a task cannot move, and who or what will end that. There is no wait without the second half. */
export interface Obstacle {
  why: string;
  until: Until;
  /** The config key that causes the wait. */
  setting?: "stack" | "limits.openProposals";
}

export type Until =
  /** The tasks with these keys are done. */
  | { on: "tasks"; keys: string[] }
  /** This log entry clears. */
  | { on: "entry"; id: string }
  /** The owner acts, as with this command. */
  | { on: "owner"; command: string }
  /** The next run deals with it. */
  | { on: "run" };

export function untilOwner(why: string, command: string): Obstacle {
  return { why, until: { on: "owner", command } };
}

/** An obstacle that the owner ends by asking for the task by name. */
export function untilRequested(why: string, task: TaskName): Obstacle {
  return untilOwner(why, requestCommand(fullTitle(task)));
}

export function requestCommand(title: string): string {
  return `loop run --task ${shellQuote(oneLine(title))}`;
}

/** An entry that shares its id cannot be cleared until one of the two has another, and `lint` says where they are. */
export function resolveCommand({ id, ambiguous }: { id: string; ambiguous: boolean }): string {
  return ambiguous ? "loop lint" : `loop resolve ${id}`;
}
