import { CONFIG_FILE } from "../config/paths.ts";
import type { Project } from "../project/project.ts";
import { RemoteError, remoteUrl } from "../project/remote.ts";
import { messageOf, UserError } from "../text/errors.ts";
import { httpClient, type HttpReply } from "../net/http.ts";
import { withDeadline } from "../text/time.ts";
import { apiAddress, githubHeaders, githubJson } from "./api.ts";

const TIMEOUT_MS = 30_000;
const MAX_PAGES = 20;

/** "owner/name": from the config, or else the end of the remote's address. */
export async function repositoryName(project: Project): Promise<string> {
  const url = project.config.github.repo ?? (await remoteUrl(project)) ?? "";
  const name = /([\w.-]+\/[\w.-]+?)(\.git)?\/?$/.exec(url)?.[1];
  if (!name)
    throw new UserError(
      "The GitHub repository cannot be told from the remote.",
      `Set github.repo to "owner/name" in ${CONFIG_FILE}.`,
    );
  return name;
}

/** Calls the repository's API at a path such as "/pulls", or at an address that GitHub gave. */
export async function callGithub(project: Project, path: string, json?: object): Promise<HttpReply> {
  const url = path.startsWith("http") ? path : apiAddress(project, `/repos/${await repositoryName(project)}${path}`);
  const client = httpClient();
  try {
    return await withDeadline(TIMEOUT_MS, (signal) =>
      client.send({
        url,
        json,
        method: json ? "POST" : "GET",
        signal,
        headersFor: (origin) => githubHeaders(project, origin),
      }),
    );
  } catch (error) {
    throw new RemoteError(`GitHub: ${messageOf(error)}`);
  } finally {
    await client.close();
  }
}

export function bodyOf(reply: HttpReply): unknown {
  try {
    return githubJson(reply);
  } catch (error) {
    throw new RemoteError(messageOf(error));
  }
}

/** Every item of a list, following the Link header. */
export async function listAll<Item>(project: Project, path: string, query: Record<string, string>): Promise<Item[]> {
  const items: Item[] = [];
  let next: string | undefined = `${path}?${new URLSearchParams({ ...query, per_page: "100" }).toString()}`;
  for (let page = 0; next !== undefined && page < MAX_PAGES; page++) {
    const reply = await callGithub(project, next);
    const body = bodyOf(reply);
    if (!Array.isArray(body)) throw new RemoteError("GitHub did not answer with a list");
    items.push(...(body as Item[]));
    const link = /<([^>]+)>;\s*rel="next"/.exec(reply.header("link") ?? "")?.[1];
    next = link && new URL(link, reply.url).href;
  }
  return items;
}
