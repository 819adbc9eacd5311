import { randomBytes, timingSafeEqual } from "node:crypto";
import { serveLoopback } from "../../lib/net/loopback.ts";

export interface Listener {
  url: string;
  token: string;
  /** Is a request still being handled? */
  isBusy: () => boolean;
  /** Waits for answers in progress, so that no gate outlives its session. */
  close: () => Promise<void>;
}

/** The transport for loop's own sessions: JSON over loopback. A request must carry the token. */
export async function openListener(routes: Record<string, (body: string) => Promise<object>>): Promise<Listener> {
  const token = randomBytes(24).toString("hex");
  const expected = Buffer.from(`Bearer ${token}`);
  const pending = new Set<Promise<object>>();
  const server = await serveLoopback(async (request, body, response) => {
    const given = Buffer.from(request.headers.authorization ?? "");
    const route =
      given.length === expected.length && timingSafeEqual(given, expected) ? routes[request.url ?? ""] : undefined;
    if (!route) {
      response.writeHead(403).end();
      return;
    }
    const answer = route(body);
    pending.add(answer);
    try {
      const json = JSON.stringify(await answer);
      response.writeHead(200, { "content-type": "application/json" }).end(json);
    } finally {
      pending.delete(answer);
    }
  });
  return {
    url: server.url,
    token,
    isBusy: () => pending.size > 0,
    async close() {
      await server.close();
      await Promise.allSettled(pending);
    },
  };
}
