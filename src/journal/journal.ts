import { appendFileSync, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { hideCredentials } from "../secrets/credentials.ts";
import { readCache, writeCache } from "../files/files.ts";
import { digest } from "../text/text.ts";
import { JOURNAL_VERSION, type Event, type Recorded } from "./events.ts";
import { bytesBefore, readEvents } from "./lines.ts";
import { apply, emptyState, forgetOld, type State } from "./state.ts";

export interface Journal {
  path: string;
  append: (event: Event) => void;
  /** The state as of the journal's end, whichever process wrote it. */
  state: () => State;
  /** Hears the events that this process appends, until the function that it gives is called. */
  listen: (listener: (event: Recorded) => void) => () => unknown;
}

/** The state at an offset, so that start-up reads only what came after. It can be deleted at any time. */
interface Checkpoint {
  format: number;
  offset: number;
  /** Of the bytes before the offset: tells when the journal has been replaced. */
  seal: string;
  state: State;
}

/** Raise it whenever `State` or `apply` changes. */
const CHECKPOINT_FORMAT = 1;
const CHECKPOINT_EVERY_BYTES = 64 * 1024;
/** Losing one of these to a power cut would cost money or repeat work. */
const DURABLE = new Set<Event["type"]>(["committed", "landing", "iteration.ended", "session.ended"]);

export function openJournal(stateDir: string): Journal {
  const path = join(stateDir, "journal.jsonl");
  const checkpointPath = join(stateDir, "cache/state.json");
  const listeners = new Set<(event: Recorded) => void>();
  const sealAt = (offset: number): string => digest(bytesBefore(path, offset, 256));
  let current: { offset: number; saved: number; state: State } | undefined;

  const restore = (): NonNullable<typeof current> => {
    const saved = readCache(checkpointPath) as Checkpoint | undefined;
    return saved?.format === CHECKPOINT_FORMAT && saved.seal === sealAt(saved.offset)
      ? { offset: saved.offset, saved: saved.offset, state: saved.state }
      : { offset: 0, saved: 0, state: emptyState() };
  };

  return {
    path,
    state() {
      current ??= restore();
      const { state } = current;
      const offset = (current.offset = readEvents(path, current.offset, (event) => {
        apply(state, event);
      }));
      if (offset - current.saved > CHECKPOINT_EVERY_BYTES) {
        forgetOld(state, Date.now());
        writeCache(checkpointPath, { format: CHECKPOINT_FORMAT, offset, seal: sealAt(offset), state });
        current.saved = offset;
      }
      return state;
    },
    append(event) {
      const line = JSON.stringify({ v: JOURNAL_VERSION, at: Date.now(), ...event }, (_, value: unknown) =>
        typeof value === "string" ? hideCredentials(value) : value,
      );
      mkdirSync(stateDir, { recursive: true });
      const last = bytesBefore(path, statSync(path, { throwIfNoEntry: false })?.size ?? 0, 1).toString();
      const afterTornLine = last === "" || last === "\n" ? "" : "\n";
      appendFileSync(path, `${afterTornLine}${line}\n`, { flush: DURABLE.has(event.type) });
      for (const listener of listeners) listener(JSON.parse(line) as Recorded);
    },
    listen(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}
