import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { codeOf, explain, UserError } from "../../../lib/text/errors.ts";

/** Serves the page read-only on loopback, and gives its address. */
export async function servePage(port: number, render: () => Promise<string>): Promise<string> {
  const app = new Hono();
  app.use(async (context, next) => {
    // A site that points its own name at 127.0.0.1 could otherwise read the page from the user's browser.
    if (!/^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/.test(context.req.header("host") ?? ""))
      return context.text("Foreign Host header.", 403);
    return next();
  });
  app.get("/", async (context) =>
    context.html(await render(), 200, { "cache-control": "no-store", "x-frame-options": "DENY" }),
  );
  app.onError((error, context) => context.text(explain(error), 500));
  const server = serve({ fetch: app.fetch, hostname: "127.0.0.1", port, overrideGlobalObjects: false });
  await once(server, "listening").catch((error: unknown) => {
    throw codeOf(error) === "EADDRINUSE"
      ? new UserError(`Port ${port} is in use.`, "Choose another with --port, or leave it out.")
      : error;
  });
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}
