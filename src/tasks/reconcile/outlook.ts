import type { AgendaItem } from "../sources/agenda.ts";
import { nextStep, type Facts, type TaskRules } from "../state/next-step.ts";
import type { Obstacle, Until } from "../state/obstacle.ts";

/** A task's next step, as it is shown to a person. */
export interface Outlook {
  state: "ready" | "blocked" | "waiting";
  reason: string;
  /** What will end the wait. Undefined for a task that is ready. */
  until?: Until;
  setting?: Obstacle["setting"];
}

export function outlookOf({ record }: AgendaItem, facts: Facts, rules: TaskRules): Outlook {
  const { blocker: id } = facts;
  if (id !== undefined) return { state: "blocked", reason: `off-limits under ${id}`, until: { on: "entry", id } };
  const step = nextStep(record, facts, rules);
  if (step.do === "close" && (step.end.tick === true || step.end.answers.length > 0))
    return { state: "waiting", reason: "its pull request is merged", until: { on: "run" } };
  return step.do === "wait"
    ? { state: "waiting", reason: step.why, until: step.until, setting: step.setting }
    : { state: "ready", reason: "" };
}
