import * as z from "zod";
import { RemoteError } from "../git/remote.ts";
import type { HttpReply } from "../../lib/net/http.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { withDeadline } from "../../lib/text/time.ts";
import { apiAddress, githubHeaders, githubJson, type Github } from "./api.ts";

const TIMEOUT_MS = 30_000;
const MAX_PAGES = 20;

/** Calls the repository's API at a path such as "/pulls", or at an address that GitHub gave. */
export async function callGithub(
  github: Github,
  path: string,
  json?: object,
  method = json ? "POST" : "GET",
): Promise<HttpReply> {
  const url = path.startsWith("http") ? path : apiAddress(github, `/repos/${github.repo}${path}`);
  const client = (await import("../../lib/net/http.ts")).httpClient();
  try {
    return await withDeadline(TIMEOUT_MS, (signal) =>
      client.send({
        url,
        json,
        method,
        signal,
        headersFor: (origin) => githubHeaders(github, origin),
      }),
    );
  } catch (error) {
    throw new RemoteError(`GitHub: ${messageOf(error)}`);
  } finally {
    await client.close();
  }
}

/** Throws unless the token can read the repository. */
export async function reachRepository(github: Github): Promise<void> {
  bodyOf(await callGithub(github, ""), z.unknown());
}

export function bodyOf<Body>(reply: HttpReply, schema: z.ZodType<Body>, method?: string): Body {
  try {
    return githubJson(reply, schema, method);
  } catch (error) {
    throw new RemoteError(messageOf(error));
  }
}

/** Every item of a list, following the Link header. `pageSchema` gives the items of one page. */
export async function listAll<Item>(
  github: Github,
  path: string,
  pageSchema: z.ZodType<Item[]>,
  query: Record<string, string> = {},
): Promise<Item[]> {
  const items: Item[] = [];
  let next: string | undefined = `${path}?${new URLSearchParams({ ...query, per_page: "100" }).toString()}`;
  for (let page = 0; next !== undefined && page < MAX_PAGES; page++) {
    const reply = await callGithub(github, next);
    items.push(...bodyOf(reply, pageSchema));
    const link = /<([^>]+)>;\s*rel="next"/.exec(reply.header("link") ?? "")?.[1];
    next = link && new URL(link, reply.url).href;
  }
  return items;
}
