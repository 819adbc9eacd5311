import type { SpeculativeBase } from "../phases/check/check.ts";

/*
 * The merge queue, in which work waits to land. As in Zuul's gate, all entries are checked in parallel, each on top of
 * those ahead of it. When one drops out, those behind it are checked again without it.
 */

/** One check of a piece of work, on what is ahead of it just now. */
interface SpeculativeCheck extends SpeculativeBase {
  /** Says that this work will not land, so the entries behind must not build on it. */
  withdraw: () => void;
}

export interface MergeQueueEntry {
  /** Starts a check, once the entries ahead have offered the commits that they would land. */
  attempt: () => Promise<SpeculativeCheck>;
  /** `landed` is its commit, if that is on the branch. */
  leave: (landed?: string) => void;
}

interface QueuedWork {
  /** The commit that it would land. Undefined until that is known. */
  offer?: string;
  withdrawn?: boolean;
  /** The commit that its attempt builds on, and the controller that aborts that attempt. */
  current?: { base: string; controller: AbortController };
}

/** Gives the function that joins the queue. */
export function createMergeQueue(): () => MergeQueueEntry {
  const queue: QueuedWork[] = [];
  let lastLanded = "";
  let listeners: (() => void)[] = [];

  const aheadOf = (entry: QueuedWork): QueuedWork | undefined =>
    queue.slice(0, queue.indexOf(entry)).findLast(({ withdrawn }) => !withdrawn);
  const speculativeBaseOf = (entry: QueuedWork): string | undefined => {
    const ahead = aheadOf(entry);
    return ahead ? ahead.offer : lastLanded;
  };
  const restart = (entry: QueuedWork): void => {
    entry.current?.controller.abort(new Error("the work ahead of it has changed"));
    Object.assign(entry, { current: undefined, offer: undefined, withdrawn: false });
  };
  const onChange = (): void => {
    // From the front, since each restart changes the speculative base of the next.
    for (const entry of queue) if (entry.current && entry.current.base !== speculativeBaseOf(entry)) restart(entry);
    for (const resolve of listeners) resolve();
    listeners = [];
  };
  const until = async (condition: () => boolean): Promise<void> => {
    while (!condition()) await new Promise<void>((resolve) => listeners.push(resolve));
  };

  return () => {
    const entry: QueuedWork = {};
    queue.push(entry);
    return {
      async attempt() {
        restart(entry);
        onChange();
        let base: string | undefined;
        while ((base = speculativeBaseOf(entry)) === undefined)
          await until(() => speculativeBaseOf(entry) !== undefined);
        const current = { base, controller: new AbortController() };
        entry.current = current;
        const publish = (update: Pick<QueuedWork, "offer" | "withdrawn">): void => {
          if (entry.current === current) Object.assign(entry, update);
          onChange();
        };
        return {
          onto: aheadOf(entry)?.offer,
          invalidated: current.controller.signal,
          offer: (commit) => publish({ offer: commit }),
          withdraw: () => publish({ withdrawn: true }),
          async waitForTurn() {
            await until(() => queue[0] === entry || entry.current !== current);
            current.controller.signal.throwIfAborted();
          },
        };
      },
      leave(landed) {
        if (!queue.includes(entry)) return;
        queue.splice(queue.indexOf(entry), 1);
        lastLanded = landed ?? lastLanded;
        onChange();
      },
    };
  };
}
