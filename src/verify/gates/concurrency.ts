import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { tryLock, type Release } from "../../lib/files/lock.ts";
import { machineLocks } from "../../adapters/git/repository.ts";

/* Gates that run side by side may fight over a port or a database. */

/** The gates that this process is running. */
const running = new Set<{ overlapped: boolean; done: Promise<unknown> }>();
const oneAtATime = pLimit(1);
/** Is pending while a gate waits to run alone, or does so. */
let soloRun: Promise<unknown> | undefined;

/** Runs a gate, and tells whether another ran meanwhile. */
export async function runConcurrently<T>(run: () => Promise<T>): Promise<{ result: T; overlapped: boolean }> {
  while (soloRun) await soloRun;
  const result = run();
  const current = { overlapped: running.size > 0, done: result.catch(() => undefined) };
  for (const other of running) other.overlapped = true;
  running.add(current);
  try {
    return { result: await result, overlapped: current.overlapped };
  } finally {
    running.delete(current);
  }
}

/** Runs a gate once the others are over, and holds new ones back. */
export function runAlone<T>(run: () => Promise<T>): Promise<T> {
  return oneAtATime(() => {
    const result = Promise.all([...running].map(({ done }) => done)).then(run);
    soloRun = result.catch(() => undefined).then(() => (soloRun = undefined));
    return soloRun.then(() => result);
  });
}

/** Runs a gate while no other that asks for this runs, in any of this user's loops on the machine. */
export async function runExclusively<T>(signal: AbortSignal, run: () => Promise<T>): Promise<T> {
  let release: Release | undefined;
  while (!(release = await tryLock(join(machineLocks(), "exclusive.lock")))) {
    signal.throwIfAborted();
    await sleep(50 + Math.random() * 100);
  }
  try {
    return await run();
  } finally {
    release();
  }
}
