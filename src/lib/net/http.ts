import { EnvHttpProxyAgent, fetch } from "undici";
import { messageOf } from "../text/errors.ts";

const MAX_BODY_BYTES = 5 * 1024 * 1024;
const MAX_REDIRECTS = 5;

export interface HttpRequest {
  url: string;
  signal: AbortSignal;
  method?: string;
  json?: unknown;
  /** Asked again at each redirect, so that no origin gets another's headers. */
  headersFor?: (origin: string) => Record<string, string>;
  /** The status is all that is wanted. */
  skipBody?: boolean;
  /** Return a redirect instead of following it. */
  stay?: boolean;
}

export interface HttpReply {
  status: number;
  ok: boolean;
  header: (name: string) => string | undefined;
  text: string;
  /** Where the redirects led. */
  url: string;
}

export interface HttpClient {
  send: (request: HttpRequest) => Promise<HttpReply>;
  close: () => Promise<void>;
}

/** A client that honours HTTP_PROXY, HTTPS_PROXY and NO_PROXY, and bounds redirects and size. */
export function httpClient(): HttpClient {
  const dispatcher = new EnvHttpProxyAgent({ proxyTunnel: false });
  const send = async (request: HttpRequest, redirects = 0): Promise<HttpReply> => {
    const { url, signal, method, json } = request;
    const headers = new Headers({
      "user-agent": "loop-harness",
      ...(json === undefined ? {} : { "content-type": "application/json" }),
    });
    for (const [name, value] of Object.entries(request.headersFor?.(new URL(url).origin) ?? {}))
      headers.set(name, value);
    const body = json === undefined ? undefined : JSON.stringify(json);
    const response = await fetch(url, {
      dispatcher,
      signal,
      method,
      body,
      headers: [...headers],
      redirect: "manual",
    }).catch((error: unknown) => {
      throw new Error(`cannot reach ${new URL(url).host}: ${messageOf((error as Error).cause ?? error)}`);
    });
    const { status, ok } = response;
    const location = [301, 302, 303, 307, 308].includes(status) && !request.stay && response.headers.get("location");
    if (location || request.skipBody) await response.body?.cancel();
    if (location) {
      const next = new URL(location, url);
      if (redirects === MAX_REDIRECTS) throw new Error(`more than ${MAX_REDIRECTS} redirects`);
      if (!/^https?:$/.test(next.protocol)) throw new Error(`redirected to a ${next.protocol} address`);
      return send({ ...request, url: next.href }, redirects + 1);
    }
    const header = (name: string): string | undefined => response.headers.get(name) ?? undefined;
    const text = request.skipBody || !response.body ? "" : await readBody(response.body, header("content-type"));
    return { status, ok, header, text, url };
  };
  return { send: (request) => send(request), close: () => dispatcher.destroy() };
}

async function readBody(body: AsyncIterable<Uint8Array>, contentType = ""): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) throw new Error(`the reply is over ${MAX_BODY_BYTES / 1024 / 1024} MB`);
    chunks.push(chunk);
  }
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1] ?? "utf-8";
  const { default: iconv } = await import("iconv-lite");
  return iconv.decode(Buffer.concat(chunks), iconv.encodingExists(charset) ? charset : "utf-8");
}
