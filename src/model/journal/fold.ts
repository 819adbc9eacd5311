import { readCache, writeCache } from "../../lib/files/files.ts";
import { digest } from "../../lib/text/text.ts";
import type { RecordedEvent } from "./events.ts";
import { bytesBefore, readEvents } from "./read.ts";

/** One way of adding the journal's events up. The sum must survive JSON. */
export interface Fold<T> {
  name: string;
  /** Raise it whenever `T` or `apply` changes. */
  format: number;
  empty: () => T;
  /** Events of types that it does not know change nothing. */
  apply: (sum: T, event: RecordedEvent) => void;
  /** Drops what no decision needs any more, so that the sum stays small. */
  forgetOld: (sum: T, now: number) => void;
}

/** The sum at an offset, so that start-up reads only what came after. It can be deleted at any time. */
interface Checkpoint<T> {
  format: number;
  offset: number;
  /** Of the bytes before the offset: tells when the journal has been replaced. */
  seal: string;
  sum: T;
}

const CHECKPOINT_EVERY_BYTES = 64 * 1024;

/** Gives a function that brings the sum up to the journal's end. */
export function foldReader<T>(journal: string, checkpoint: string, how: Fold<T>): () => T {
  const sealAt = (offset: number): string => digest(bytesBefore(journal, offset, 256));
  const saved = readCache(checkpoint) as Checkpoint<T> | undefined;
  const usable = saved?.format === how.format && saved.seal === sealAt(saved.offset) ? saved : undefined;
  const sum = usable?.sum ?? how.empty();
  let offset = usable?.offset ?? 0;
  let savedAt = offset;
  return () => {
    offset = readEvents(journal, offset, (event) => how.apply(sum, event));
    if (offset - savedAt > CHECKPOINT_EVERY_BYTES) {
      how.forgetOld(sum, Date.now());
      writeCache(checkpoint, { format: how.format, offset, seal: sealAt(offset), sum });
      savedAt = offset;
    }
    return sum;
  };
}
