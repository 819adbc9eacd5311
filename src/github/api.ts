import type { Project } from "../project/project.ts";
import type { HttpReply } from "../net/http.ts";
import { clip, oneLine } from "../text/text.ts";

export function apiAddress({ config }: Project, path: string): string {
  return config.github.api.replace(/\/$/, "") + path;
}

export function githubToken({ variables }: Project): string | undefined {
  return [variables.GITHUB_TOKEN, variables.GH_TOKEN].find(Boolean);
}

/** The token goes to the configured API and nowhere else. */
export function githubHeaders(project: Project, origin: string): Record<string, string> {
  const token = origin === new URL(project.config.github.api).origin ? githubToken(project) : undefined;
  return {
    accept: "application/vnd.github+json",
    "x-github-api-version": "2022-11-28",
    ...(token && { authorization: `Bearer ${token}` }),
  };
}

/** The JSON of a successful reply; for any other, an error that says what to do. */
export function githubJson(reply: HttpReply): unknown {
  let body: unknown;
  try {
    body = JSON.parse(reply.text);
  } catch {
    throw new Error(`GitHub answered ${reply.status} with something that is not JSON`);
  }
  if (reply.ok) return body;
  const limited = reply.header("x-ratelimit-remaining") === "0" || reply.header("retry-after") !== undefined;
  if (reply.status === 429 || (reply.status === 403 && limited)) throw new Error("GitHub's rate limit is reached");
  const { message = "" } = (body ?? {}) as { message?: string };
  const hint = [401, 403, 404].includes(reply.status) ? "; check that GITHUB_TOKEN is set and has access" : "";
  throw new Error(`GitHub answered ${reply.status} ${clip(oneLine(message), 100)}${hint}`);
}
