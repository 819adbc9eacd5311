import { NO_BOXES, withRevision, type BoxHistory, type Revision } from "./boxes.ts";
import type { ListedBox } from "./listed-box.ts";
import { latestRevisions, type Landing, type Trailers } from "./trailers.ts";

/** What `branch` says has happened to the backlog and to the loop's work. Every clone derives the same. */
export interface History extends BoxHistory {
  /** By key: the work of its latest occurrence. */
  landed: Record<string, Landing | undefined>;
  /** The clearings and issues whose tasks have landed. */
  answered: string[];
  /** By task id: how many commits have left some of it to do. */
  partialLandings: Record<string, number | undefined>;
  /** By commit, for those of the loop's commits that name their task's title. */
  own: Record<string, Landing | undefined>;
  /** By one of those commits: the revert that has taken it back. */
  reverted: Record<string, string | undefined>;
  /** By a revert, or a revert of one: the commits that it is about. */
  reverts: Record<string, string[] | undefined>;
}

/** One commit of the branch's first-parent line, with all that it brings. */
export interface Arrival {
  revision: Revision;
  /** The backlog, if the commit changes it and it can be read. */
  listed?: ListedBox[];
  /** Of the commit and of those that it merges, oldest first. */
  trailers: Trailers[];
}

export function emptyHistory(): History {
  return { ...NO_BOXES, landed: {}, answered: [], partialLandings: {}, own: {}, reverted: {}, reverts: {} };
}

export function addArrival(history: History, { revision, listed, trailers }: Arrival): void {
  for (const { landings, answers } of trailers) {
    history.answered.push(...answers);
    for (const landing of landings) if (landing.title && landing.iteration) history.own[landing.commit] ??= landing;
  }
  const landings = trailers.flatMap((message) => message.landings);
  for (const id of new Set(landings.flatMap((landing) => (landing.partial ? landing.id : []))))
    history.partialLandings[id] = (history.partialLandings[id] ?? 0) + 1;
  const whole = latestRevisions(landings.filter(({ partial }) => !partial));
  for (const landing of whole)
    if (landing.occurrence >= (history.landed[landing.key]?.occurrence ?? 0)) history.landed[landing.key] = landing;
  Object.assign(history, withRevision(history, revision, listed, whole));
}

/** Notes that a person's `commit` takes `target` back. The revert of a revert brings the work back. */
export function addRevert({ own, reverted, reverts }: History, commit: string, target: string): void {
  for (const made of own[target] ? [target] : (reverts[target] ?? [])) {
    reverts[commit] = [...(reverts[commit] ?? []), made];
    reverted[made] = !own[target] && reverted[made] === target ? undefined : commit;
  }
}

export function hasLanded({ landed }: History, { key, occurrence }: { key: string; occurrence: number }): boolean {
  return (landed[key]?.occurrence ?? 0) >= occurrence;
}

/** Where a task's next commit is proposed. After a partial landing, the rest has a branch of its own. */
export function proposalBranch({ partialLandings }: History, { id }: { id: string }): string {
  const merged = partialLandings[id] ?? 0;
  return merged === 0 ? `loop/${id}` : `loop/slice-${merged + 1}-${id}`;
}
