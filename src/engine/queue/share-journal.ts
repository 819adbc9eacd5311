import { statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import pLimit from "p-limit";
import { readCache, replaceFile, writeCache } from "../../lib/files/files.ts";
import { withLock } from "../../lib/files/lock.ts";
import { JOURNAL_VERSION, type Event, type RecordedEvent } from "../../model/journal/events.ts";
import { readEvents } from "../../model/journal/read.ts";
import type { Project } from "../../project/project.ts";
import { digest } from "../../lib/text/text.ts";
import { connect, KEY_PREFIX, unreachable, type QueueConnection } from "./connection.ts";
import { workersOn } from "./workers.ts";

/*
 * Machines share attempts, spending and pauses by sharing their journals: each adds its own events to one Redis
 * stream and copies the others' into its journal. So every decision and display still reads the journal alone.
 */

/** These events are not shared: they concern one machine, or can be derived from git. */
const LOCAL_EVENTS = /^(run\.|branch\.|tidied|notified|log\.|task\.closed|ideated|command\.started)/;
const STREAM_LENGTH = 100_000;
const BATCH_SIZE = 1000;
const SYNC_INTERVAL_MS = 250;

export interface JournalSharing {
  sync: () => Promise<void>;
  /** Stops syncing in the background, after one last try. */
  stop: () => Promise<void>;
}

export function machineName({ stateDir }: Project): string {
  return `${hostname().replace(/[^\w.-]/g, "")}-${digest(stateDir).slice(0, 6)}`;
}

export function shareJournal(project: Project, connection: QueueConnection): JournalSharing {
  const oneAtATime = pLimit(1);
  const sync = (): Promise<void> =>
    oneAtATime(() => withLock(join(project.stateDir, "share.lock"), () => exchange(project, connection)));
  let busy = false;
  const timer = setInterval(() => {
    if (busy) return;
    busy = true;
    void sync()
      .catch(() => undefined)
      .finally(() => (busy = false));
  }, SYNC_INTERVAL_MS);
  return {
    sync,
    async stop() {
      clearInterval(timer);
      if (connection.redis.status === "ready") await sync().catch(() => undefined);
    },
  };
}

/** For commands that only read: brings the journal up to date, and gives the workers that are connected. */
export async function syncAndListWorkers(project: Project): Promise<string[]> {
  const connection = await connect(project);
  try {
    await shareJournal(project, connection).stop();
    return await workersOn(connection);
  } finally {
    await connection.close();
  }
}

async function exchange(project: Project, { redis, queue }: QueueConnection): Promise<void> {
  const stream = `${KEY_PREFIX}:${queue.name}:journal`;
  await send(project, redis, stream);
  await receive(project, redis, stream);
}

function throwUnreachable(project: Project): (error: unknown) => never {
  return (error) => {
    throw unreachable(project, error);
  };
}

async function send(project: Project, redis: QueueConnection["redis"], stream: string): Promise<void> {
  const { journal, stateDir } = project;
  const thisMachine = machineName(project);
  const sentFile = join(stateDir, "shared.json");
  // Events from before this clone first joined a queue are not shared.
  const saved = readCache(sentFile) as number | undefined;
  const sent = Math.min(saved ?? Infinity, statSync(journal.path, { throwIfNoEntry: false })?.size ?? 0);
  const outgoing: RecordedEvent[] = [];
  const end = readEvents(
    journal.path,
    sent,
    (event) => !event.worker && !LOCAL_EVENTS.test(event.type) && outgoing.push(event),
  );
  await Promise.all(
    outgoing.map((event) => redis.xadd(stream, "MAXLEN", "~", STREAM_LENGTH, "*", thisMachine, JSON.stringify(event))),
  ).catch(throwUnreachable(project));
  if (end !== saved) replaceFile(sentFile, String(end));
}

/**
 * The journal knows only the last event that it copied. This machine's own come after that in the stream, and
 * without a bookmark all of them would be read again at every exchange.
 */
interface Bookmark {
  stream: string;
  /** The bookmark holds while this is still the journal's last copied event. */
  copied?: string;
  read: string;
}

async function receive(project: Project, redis: QueueConnection["redis"], stream: string): Promise<void> {
  const { journal, stateDir } = project;
  const thisMachine = machineName(project);
  const bookmarkFile = join(stateDir, "cache/stream.json");
  const bookmark = readCache(bookmarkFile) as Bookmark | undefined;
  const copied = journal.state().sharedUpTo;
  let read = bookmark?.stream === stream && bookmark.copied === copied ? bookmark.read : (copied ?? "0");
  for (let more = true; more;) {
    const reply = await redis.xread("COUNT", BATCH_SIZE, "STREAMS", stream, read).catch(throwUnreachable(project));
    const rows = reply?.[0]?.[1] ?? [];
    for (const [shared, [worker, json = "{}"]] of rows) {
      const event = worker === thisMachine ? undefined : (JSON.parse(json) as RecordedEvent);
      if (event?.v === JOURNAL_VERSION) journal.append({ ...sanitize(event), worker, shared });
      read = shared;
    }
    if (rows.length > 0) writeCache(bookmarkFile, { stream, copied: journal.state().sharedUpTo, read });
    more = rows.length === BATCH_SIZE;
  }
}

/** An event from Redis must not widen what a task may touch, or name a command to run or a folder to clean up. */
function sanitize(event: Event): Event {
  if (event.type === "iteration.started" || event.type === "pull.answered" || event.type === "proposal.withdrawn")
    return { ...event, task: { ...event.task, allow: [], verify: undefined } };
  return event.type === "session.ended" ? { ...event, transcript: undefined } : event;
}
