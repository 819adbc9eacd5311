import { appendFileSync, mkdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { JOURNAL_VERSION, type Event, type RecordedEvent } from "./events.ts";
import { foldReader, type Fold } from "./fold.ts";
import { bytesBefore } from "./read.ts";
import { RUNS, type RunState } from "./run-state.ts";

export interface Journal {
  path: string;
  append: (event: Event) => void;
  /** What the events add up to, as of the journal's end, whichever process wrote it. */
  fold: <T>(definition: Fold<T>) => T;
  state: () => RunState;
  /** Calls `listener` for each event that this process appends. Returns the function that unsubscribes. */
  listen: (listener: (event: RecordedEvent) => void) => () => unknown;
}

/** Losing one of these to a power cut would cost money or repeat work. */
const DURABLE = new Set<Event["type"]>(["committed", "landing", "iteration.ended", "session.ended"]);

export function openJournal(stateDir: string): Journal {
  const path = join(stateDir, "journal.jsonl");
  const listeners = new Set<(event: RecordedEvent) => void>();
  const readers = new Map<string, () => unknown>();
  const fold = <T>(definition: Fold<T>): T => {
    const read =
      readers.get(definition.name) ?? foldReader(path, join(stateDir, `cache/${definition.name}.json`), definition);
    readers.set(definition.name, read);
    return read() as T;
  };

  return {
    path,
    fold,
    state: () => fold(RUNS),
    append(event) {
      const line = JSON.stringify({ v: JOURNAL_VERSION, at: Date.now(), ...event }, (_, value: unknown) =>
        typeof value === "string" ? hideCredentials(value) : value,
      );
      mkdirSync(stateDir, { recursive: true });
      const last = bytesBefore(path, statSync(path, { throwIfNoEntry: false })?.size ?? 0, 1).toString();
      const afterTornLine = last === "" || last === "\n" ? "" : "\n";
      appendFileSync(path, `${afterTornLine}${line}\n`, { flush: DURABLE.has(event.type) });
      for (const listener of listeners) listener(JSON.parse(line) as RecordedEvent);
    },
    listen(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}
