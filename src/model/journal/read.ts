import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { UserError } from "../../lib/text/errors.ts";
import { JOURNAL_VERSION, type RecordedEvent } from "./events.ts";
import { eventUpgrader } from "./upgrade.ts";

const CHUNK_BYTES = 1 << 18;

/**
 * Reads the journal's whole lines from a byte offset, and gives the offset after the last one.
 * A line torn by a crash is skipped.
 */
export function readEvents(path: string, offset: number, visit: (event: RecordedEvent) => void): number {
  const unread = (statSync(path, { throwIfNoEntry: false })?.size ?? 0) - offset;
  if (unread <= 0) return offset;
  const file = openSync(path, "r");
  try {
    const chunk = Buffer.allocUnsafe(Math.min(unread, CHUNK_BYTES));
    let pending = Buffer.alloc(0);
    let done = offset;
    const upgrade = eventUpgrader();
    for (let size; (size = readSync(file, chunk, 0, chunk.length, done + pending.length)) > 0;) {
      pending = Buffer.concat([pending, chunk.subarray(0, size)]);
      const end = pending.lastIndexOf("\n") + 1;
      for (const line of pending.toString("utf8", 0, end).split("\n")) {
        const event = parseLine(line, path);
        if (event) for (const upgraded of upgrade(event)) visit(upgraded);
      }
      done += end;
      pending = pending.subarray(end);
    }
    return done;
  } finally {
    closeSync(file);
  }
}

function parseLine(line: string, path: string): RecordedEvent | undefined {
  let event: Partial<RecordedEvent> | null;
  try {
    event = line === "" ? null : (JSON.parse(line) as Partial<RecordedEvent> | null);
  } catch {
    return undefined;
  }
  if (typeof event?.v !== "number") return undefined;
  if (event.v > JOURNAL_VERSION) {
    throw new UserError(`${path} was written by a newer loop (format ${event.v}).`, "Upgrade loop-harness.");
  }
  return event as RecordedEvent;
}

/** Up to `size` bytes before an offset. */
export function bytesBefore(path: string, offset: number, size: number): Buffer {
  if (offset === 0 || !existsSync(path)) return Buffer.alloc(0);
  const file = openSync(path, "r");
  const bytes = Buffer.alloc(Math.min(size, offset));
  try {
    return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, offset - bytes.length));
  } finally {
    closeSync(file);
  }
}
