import type { Runner } from "../gates/run.ts";
import type { Clone } from "../clones/clone.ts";
import type { Ending, Work } from "../journal/events.ts";
import type { TaskRecord } from "../journal/state.ts";
import type { Limited } from "../process/limit.ts";
import type { Task } from "../tasks/task.ts";

/** What the phases of one run share. */
export interface Run extends Runner {
  /** The path of Claude Code. */
  claude: string;
  /** What each of the run's sessions has cost so far. */
  spend: Map<string, number>;
  /** With a queue: when the run began. All machines' spending since then is the run's. */
  since?: number;
  /** Untracked files that the gates leave behind. */
  litter: string[];
  /** Work lands one piece at a time. */
  landing: Limited;
  /** `concurrency` tasks may build at once, and as many be planned. */
  building: Limited;
  planning: Limited;
  /** Stops every iteration of the run. */
  abort: (reason: Halt) => void;
  /** Notices that are given once a run. */
  said: Set<string>;
}

/** One task's way through the phases. Its `emit` marks events with the iteration. */
export interface Iteration extends Run {
  id: string;
  task: Task;
  /** What earlier iterations left of this task. */
  earlier: Partial<TaskRecord>;
  /** The commit that the work builds on. */
  base: string;
  clones: { work: Clone; check: Clone };
  /** The latest commit of the work, once there is one. */
  work?: Work;
  /** The commit that the work clone was made ready at, if it has been. */
  prepared?: string;
  /** Every gate was green when the agent stopped. */
  greenAtStop?: boolean;
  /** The commit that passed the gates in the check clone. */
  gated?: string;
  /** A person has accepted that the work weakens a gate. */
  waived?: boolean;
}

/** Thrown by a phase to end its iteration early. */
export class Ended extends Error {
  readonly ending: Ending;
  constructor(ending: Ending) {
    super(ending.reason);
    this.ending = ending;
  }
}

/** Thrown to stop the whole run for a cause that is no task's fault: a signal, a budget, a limit, an outage. */
export class Halt extends Error {
  readonly exitCode: number;
  constructor(reason: string, exitCode = 3) {
    super(reason);
    this.exitCode = exitCode;
  }
}

export function sayOnce(run: Pick<Run, "emit" | "said">, level: "info" | "warning", text: string): void {
  if (run.said.has(text)) return;
  run.said.add(text);
  run.emit({ type: "notice", level, text });
}
