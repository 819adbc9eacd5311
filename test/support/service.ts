import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A server on loopback that a gate or `setup` needs. `command` fails while it is stopped. */
export async function startService() {
  const server = createServer((socket) => socket.on("error", () => {}).end());
  const listen = (port) => once(server.listen(port, "127.0.0.1"), "listening");
  await listen(0);
  const { port } = server.address();
  onTestFinished(() => void server.close());
  return {
    command: `bash -c ': < /dev/tcp/127.0.0.1/${port}'`,
    stop: () => void server.close(),
    start: () => listen(port),
  };
}

/** Moves all that the journal holds into the past. */
export function letHoursPass(w, hours) {
  const earlier = w.events().map((event) => JSON.stringify({ ...event, at: event.at - hours * 3_600_000 }));
  w.write(".git/loop/journal.jsonl", `${earlier.join("\n")}\n`);
  rmSync(join(w.root, ".git/loop/cache"), { recursive: true, force: true });
}
