import { httpClient, type HttpClient, type HttpReply, type HttpRequest } from "../../lib/net/http.ts";
import type { CheckContext } from "./check.ts";

function sharedClient({ share }: CheckContext): HttpClient {
  return share("http", httpClient, (client) => client.close());
}

/** Sends a check's request, with the headers that the config gives each origin. */
export function request(context: CheckContext, options: Omit<HttpRequest, "signal">): Promise<HttpReply> {
  const configured = Object.entries(context.config.http);
  return sharedClient(context).send({
    ...options,
    signal: context.signal,
    headersFor: (origin) => ({
      ...options.headersFor?.(origin),
      ...configured.find(([address]) => new URL(address).origin === origin)?.[1].headers,
    }),
  });
}
