import type { Ending } from "../../model/journal/events.ts";
import type { Question, Subtask } from "../../model/journal/task-types.ts";
import { splitAtPlannersNote } from "../../tasks/sources/planners-note.ts";
import { clip, count, oneLine, usd } from "../../lib/text/text.ts";
import type { Blamed } from "./context.ts";

/* What a person is told of how an iteration ended. */

export const WITHDRAWN: Ending = { outcome: "held", waitsFor: "item", reason: "it is no longer open in the backlog" };

export const REWORDED: Ending = {
  outcome: "interrupted",
  reason: "its text has changed; the work is kept, and will be revised for the new text",
};

export const ISSUE_WITHDRAWN: Ending = { ...WITHDRAWN, reason: "its issue is closed, or has lost its label" };

export function describeAlreadyDone(note: string): string {
  const where = clip(oneLine(splitAtPlannersNote(note).own).replace(/^\W*already done\W*/i, ""), 300);
  return where === "" ? "already done" : `already done: ${where}`;
}

export function notWorthDoing(why: string): Ending {
  return { outcome: "nothing", reason: `not worth doing: ${clip(oneLine(why), 300)}`, notWorthDoing: why };
}

export function stillUnfinished(remaining: string[]): Question {
  return {
    context: clip(
      `three commits have landed, and after a fourth the review still finds this to do: ${remaining.join("; ")}`,
      4000,
    ),
    action: "say whether to go on, or cut the task down",
  };
}

export function overspent(spentUsd: number, limitUsd: number): Question {
  return {
    context: `it has cost ${usd(spentUsd)} and is not finished (limits.usdPerTask is ${usd(limitUsd)})`,
    action: "say whether it is worth as much again, or cut the task down",
  };
}

/** How an iteration ends when a red gate is not its work's fault. Undefined if it has to go on. */
export function waitFor({ blame, proposal }: Blamed, branch: string): Ending | undefined {
  switch (blame) {
    case "nobody":
    case "work":
      return undefined;
    case "branch":
    case "neverGreen":
      return { outcome: "interrupted", reason: `${branch} is red without this work, which waits for the repair` };
    case "outside":
    case "dependencies":
      return {
        outcome: "interrupted",
        reason: `${branch} is red without this work, which waits for the cause to go away`,
      };
    case "proposal":
      return { outcome: "held", waitsFor: "way", reason: `${proposal}, which it builds on, is red without this work` };
    case "workDependencies": {
      const reason =
        "setup fails on its new dependencies, and passes without them. Later runs try again at no cost, and after a day it goes back to the agent";
      return { outcome: "held", waitsFor: "way", installFails: true, reason };
    }
  }
}

export function landed(branch: string, commit: string, remaining: string[] | undefined): Ending {
  const stillToDo = remaining ? `; still to do: ${clip(remaining.join("; "), 300)}` : "";
  return { outcome: "landed", reason: `on ${branch}${stillToDo}`, commit, remaining };
}

export function blockedBy(entry: string, why?: string): Ending {
  const because = why ? `: ${clip(oneLine(why), 300)}` : "";
  return { outcome: "blocked", reason: `off-limits under the log entry ${entry}${because}`, entry };
}

export function splitInto(parts: Subtask[]): Ending {
  return { outcome: "split", reason: `into ${count(parts.length, "part")}`, parts: parts.map(({ title }) => title) };
}
