import type { StackedOn } from "../../../project/history/trailers.ts";

/* Which base a task has, and what a proposal must do when that changes. Nothing here has an effect. */

export type ProposalStatus =
  | "open"
  /** It is open, but nothing new may build on it: loop is revising it, or it leaves some of its task to do. */
  | "unfinished"
  | "merged"
  /** It was merged into the proposal below it, which is still open. */
  | "merged below"
  /** A person has refused or dropped it. */
  | "closed"
  /** It can no longer be merged, although nobody refused it: its base has gone, or loop has withdrawn it. */
  | "displaced";

export interface Proposal {
  key: string;
  occurrence: number;
  branch: string;
  head: string;
  status: ProposalStatus;
  /** The proposal that its latest version was gated on. One that is not listed has reached the branch. */
  stackedOn?: StackedOn;
  /** The branch that its pull request would be merged into. */
  target?: string;
  /** Its task has gone on to a later occurrence. It is listed only because another is still stacked on it. */
  isSuperseded?: boolean;
}

/** What a task is planned, built and gated on: the tip of `branch`, or the head of a `lower` proposal. */
export interface Base {
  branch: string;
  commit: string;
  lower?: Proposal;
}

export interface StackFacts {
  trunk: Base;
  /** May a task that has no stacked proposal yet begin one? */
  mayStack: boolean;
  proposals: Proposal[];
  /** The keys of the open tasks that come before this one. */
  prerequisitesOf: (key: string) => string[];
}

type Move =
  | "stay"
  /** Something below it must move first. */
  | "wait"
  /** Its commits are right, and its pull request names another base. */
  | "retarget"
  /** Its own change is put on the new base and gated there. */
  | "follow"
  /** It is closed, and its work is proposed anew on a branch that lacks what was refused below it. */
  | "withdraw";

export interface StackDecisions {
  /** Undefined while the task has nothing to build on. */
  baseOf: (key: string) => Base | undefined;
  moveOf: (proposal: Proposal) => Move;
  /** The proposal of the task's latest occurrence. */
  proposalOf: (key: string) => Proposal | undefined;
}

export function decideStacks({ trunk, mayStack, proposals, prerequisitesOf }: StackFacts): StackDecisions {
  const current = proposals.filter(({ isSuperseded }) => !isSuperseded);
  const latest = new Map(current.toSorted((a, b) => a.occurrence - b.occurrence).map((one) => [one.key, one]));
  const moves = new Map<Proposal, Move>();

  const lowerOf = ({ stackedOn }: Proposal): Proposal | undefined =>
    proposals.find(({ key, occurrence }) => key === stackedOn?.key && occurrence === stackedOn.occurrence);

  /** A proposal and those below it, top first. */
  const stackFrom = (top: Proposal | undefined): Proposal[] => {
    const stack: Proposal[] = [];
    for (let next = top; next && !stack.includes(next); next = lowerOf(next)) stack.push(next);
    return stack;
  };
  /** The proposal that would bring this one's change to the branch. */
  const carrierOf = (proposal: Proposal | undefined): Proposal | undefined =>
    stackFrom(proposal).find(({ status }) => status !== "merged below");
  const holds = (top: Proposal | undefined, other: Proposal | undefined): boolean =>
    stackFrom(top).some(({ key }) => key === other?.key);
  const isSettled = (proposal: Proposal | undefined): proposal is Proposal =>
    proposal?.status === "open" && ["stay", "retarget"].includes(moveOf(proposal));

  function wantedBase(key: string): Base | undefined {
    const prerequisites = mayStack || latest.get(key)?.stackedOn ? prerequisitesOf(key) : [];
    if (prerequisites.length === 0) return trunk;
    const lowers = prerequisites.map((other) => carrierOf(latest.get(other)));
    if (!lowers.every(isSettled)) return undefined;
    const lower = lowers.find((top) => lowers.every((other) => holds(top, other)));
    return lower && { branch: lower.branch, commit: lower.head, lower };
  }

  function chooseMove(proposal: Proposal): Move {
    const { key, status, stackedOn, target } = proposal;
    if (status === "displaced") return "withdraw";
    if (!stackedOn || status === "closed" || status === "merged") return "stay";
    if (stackFrom(proposal).some((below) => below.status === "closed")) return "withdraw";
    const lower = carrierOf(lowerOf(proposal));
    if (status === "merged below") return lower && moveOf(lower) === "withdraw" ? "withdraw" : "stay";
    const base = wantedBase(key);
    if (!base) return "wait";
    // Its commits hold the trailers of a task that it no longer comes after, and would mark that as done.
    if (lower && lower.status !== "merged" && !holds(base.lower, lower)) return "withdraw";
    if (base.commit !== stackedOn.commit) return "follow";
    return (target ?? base.branch) === base.branch ? "stay" : "retarget";
  }

  function moveOf(proposal: Proposal): Move {
    const known = moves.get(proposal);
    if (known) return known;
    // Proposals that come after each other in a circle find this.
    moves.set(proposal, "wait");
    const move = chooseMove(proposal);
    moves.set(proposal, move);
    return move;
  }

  return {
    baseOf(key) {
      const own = latest.get(key);
      return own && moveOf(own) === "withdraw" ? undefined : wantedBase(key);
    },
    moveOf,
    proposalOf: (key) => latest.get(key),
  };
}
