import { count } from "../../../lib/text/text.ts";
import type { AgendaItem } from "../../sources/agenda.ts";
import type { Obstacle } from "../../state/obstacle.ts";
import { isRepair } from "../../state/task.ts";
import { decideStacks, type Proposal, type StackFacts } from "./decide.ts";

/* How open proposals end a task's wait, or make it wait. Nothing here has an effect. */

/** Gives what is left of an obstacle in the backlog, once open proposals count. */
export function obstaclesInStacks(
  facts: StackFacts,
): (item: AgendaItem, inBacklog: Obstacle | undefined) => Obstacle | undefined {
  const stacks = decideStacks(facts);
  const ifStacking = facts.mayStack ? stacks : decideStacks({ ...facts, mayStack: true });
  return ({ task: { key }, record }, inBacklog) => {
    const own = stacks.proposalOf(key);
    if (own && stacks.moveOf(own) === "withdraw")
      return inBacklog ?? { why: `waits for ${own.branch} to be withdrawn`, until: { on: "run" } };
    // What is done only in a proposal is not done yet.
    if (inBacklog?.until.on !== "tasks" || record.state.name === "reportedDone") return inBacklog;
    if (own?.status === "merged below" || !ifStacking.baseOf(key)?.lower) return inBacklog;
    const stackable = facts.prerequisitesOf(key);
    if (!inBacklog.until.keys.every((other) => stackable.includes(other))) return inBacklog;
    return stacks.baseOf(key)?.lower ? undefined : { ...inBacklog, setting: "stack" };
  };
}

/** The wait of any new work, if `limits.openProposals` is reached. A task under way counts, as it will be proposed. */
export function proposalLimit(proposals: Proposal[], limit = Infinity, busy: string[] = []): Obstacle | undefined {
  const keys = [...new Set([...proposals.filter(isOpen).map(({ key }) => key), ...busy])];
  if (keys.length < limit) return undefined;
  return {
    why: `waits for a review: ${count(keys.length, "proposal is", "proposals are")} open, and limits.openProposals is ${limit}`,
    until: { on: "tasks", keys },
    setting: "limits.openProposals",
  };
}

/** Revising an open proposal adds none, and nothing can be merged until the repair is. */
export function addsProposal(proposals: Proposal[], { task, record }: AgendaItem): boolean {
  const isProposed = proposals.some((one) => one.key === task.key && isOpen(one));
  return !isProposed && !isRepair(task) && record.state.name !== "reportedDone";
}

function isOpen({ status }: Proposal): boolean {
  return status === "open" || status === "unfinished";
}
