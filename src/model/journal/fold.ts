import { readCache, writeCache } from "../../lib/files/files.ts";
import { digest } from "../../lib/text/text.ts";
import type { RecordedEvent } from "./events.ts";
import { bytesBefore, readEvents } from "./read.ts";

/** Derives a state from the journal's events. The state is cached, so it must survive JSON. */
export interface Fold<T> {
  name: string;
  /** Raise it whenever `T` or `apply` changes. */
  format: number;
  empty: () => T;
  /** Events of types that it does not know change nothing. */
  apply: (state: T, event: RecordedEvent) => void;
  /** Drops what no decision needs any more, so that the state stays small. */
  forgetOld: (state: T, now: number) => void;
}

/** The state at an offset, so that start-up reads only what came after. It can be deleted at any time. */
interface Checkpoint<T> {
  format: number;
  offset: number;
  /** A digest of the bytes before the offset, which shows when the journal has been replaced. */
  seal: string;
  sum: T;
}

const CHECKPOINT_EVERY_BYTES = 64 * 1024;

/** Gives a function that brings the state up to the journal's end. */
export function foldReader<T>(journal: string, checkpoint: string, fold: Fold<T>): () => T {
  const digestAt = (offset: number): string => digest(bytesBefore(journal, offset, 256));
  const saved = readCache(checkpoint) as Checkpoint<T> | undefined;
  const usable = saved?.format === fold.format && saved.seal === digestAt(saved.offset) ? saved : undefined;
  const state = usable?.sum ?? fold.empty();
  let offset = usable?.offset ?? 0;
  let savedAt = offset;
  return () => {
    offset = readEvents(journal, offset, (event) => fold.apply(state, event));
    if (offset - savedAt > CHECKPOINT_EVERY_BYTES) {
      fold.forgetOld(state, Date.now());
      writeCache(checkpoint, { format: fold.format, offset, seal: digestAt(offset), sum: state });
      savedAt = offset;
    }
    return state;
  };
}
