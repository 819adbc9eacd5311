import type { SpeculativeBase } from "../phases/check/check.ts";

/*
 * The line in which work waits to land. As in Zuul's gate, each piece is checked on top of those ahead of it, side by
 * side. When one drops out, those behind it are checked again without it.
 */

/** One check of a piece of work, on what is ahead of it just now. */
export interface SpeculativeCheck extends SpeculativeBase {
  /** It will not land as things stand, so those behind must not build on it. */
  withdraw: () => void;
}

export interface MergeQueueEntry {
  /** Waits until those ahead have said what they would land. */
  attempt: () => Promise<SpeculativeCheck>;
  /** `landed` is its commit, if that is on the branch. */
  leave: (landed?: string) => void;
}

interface Waiter {
  /** The commit that it would land. Undefined until that is known. */
  offer?: string;
  withdrawn?: boolean;
  /** The commit that its attempt builds on, and the way to end that attempt. */
  current?: { on: string; stopper: AbortController };
}

/** Gives the function that joins the line. */
export function createMergeQueue(): () => MergeQueueEntry {
  const waiters: Waiter[] = [];
  let lastLanded = "";
  let wake: (() => void)[] = [];

  const aheadOf = (me: Waiter): Waiter | undefined =>
    waiters.slice(0, waiters.indexOf(me)).findLast(({ withdrawn }) => !withdrawn);
  const footingOf = (me: Waiter): string | undefined => {
    const ahead = aheadOf(me);
    return ahead ? ahead.offer : lastLanded;
  };
  const restart = (me: Waiter): void => {
    me.current?.stopper.abort(new Error("the work ahead of it has changed"));
    Object.assign(me, { current: undefined, offer: undefined, withdrawn: false });
  };
  const changed = (): void => {
    // From the front, since each restart changes the footing of the next.
    for (const waiter of waiters) if (waiter.current && waiter.current.on !== footingOf(waiter)) restart(waiter);
    for (const resolve of wake) resolve();
    wake = [];
  };
  const until = async (isSo: () => boolean): Promise<void> => {
    while (!isSo()) await new Promise<void>((resolve) => wake.push(resolve));
  };

  return () => {
    const me: Waiter = {};
    waiters.push(me);
    return {
      async attempt() {
        restart(me);
        changed();
        let on: string | undefined;
        while ((on = footingOf(me)) === undefined) await until(() => footingOf(me) !== undefined);
        const current = (me.current = { on, stopper: new AbortController() });
        const say = (word: Pick<Waiter, "offer" | "withdrawn">): void => {
          if (me.current === current) Object.assign(me, word);
          changed();
        };
        return {
          onto: aheadOf(me)?.offer,
          invalidated: current.stopper.signal,
          offer: (commit) => say({ offer: commit }),
          withdraw: () => say({ withdrawn: true }),
          async waitForTurn() {
            await until(() => waiters[0] === me || me.current !== current);
            current.stopper.signal.throwIfAborted();
          },
        };
      },
      leave(landed) {
        if (!waiters.includes(me)) return;
        waiters.splice(waiters.indexOf(me), 1);
        lastLanded = landed ?? lastLanded;
        changed();
      },
    };
  };
}
