import type * as z from "zod";
import type { Environment } from "../../lib/process/environment.ts";
import type { HttpReply } from "../../lib/net/http.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { ERROR } from "./schemas.ts";

export interface GithubApi {
  /** The API's address. */
  api: string;
  token: string | undefined;
}

/** One repository on GitHub. */
export interface Github extends GithubApi {
  /** "owner/name". */
  repo: string;
}

export function apiAddress({ api }: GithubApi, path: string): string {
  return api.replace(/\/$/, "") + path;
}

export function githubToken(variables: Environment): string | undefined {
  return [variables.GITHUB_TOKEN, variables.GH_TOKEN].find(Boolean);
}

/** The token goes to the configured API and nowhere else. */
export function githubHeaders(github: GithubApi, origin: string): Record<string, string> {
  const token = origin === new URL(github.api).origin ? github.token : undefined;
  return {
    accept: "application/vnd.github+json",
    "x-github-api-version": "2022-11-28",
    ...(token && { authorization: `Bearer ${token}` }),
  };
}

/** The validated JSON of a successful reply; for any other, an error that says what to do. */
export function githubJson<Body>(reply: HttpReply, schema: z.ZodType<Body>, method = "GET"): Body {
  let body: unknown;
  try {
    body = JSON.parse(reply.text);
  } catch {
    throw new Error(`GitHub answered ${reply.status} with something that is not JSON`);
  }
  if (reply.ok) return validate(body, schema, `${method} ${new URL(reply.url).pathname}`);
  const limited = reply.header("x-ratelimit-remaining") === "0" || reply.header("retry-after") !== undefined;
  if (reply.status === 429 || (reply.status === 403 && limited)) throw new Error("GitHub's rate limit is reached");
  const message = ERROR.safeParse(body).data?.message ?? "";
  const hint = [401, 403, 404].includes(reply.status) ? "; check that GITHUB_TOKEN is set and has access" : "";
  throw new Error(`GitHub answered ${reply.status} ${clip(oneLine(message), 100)}${hint}`);
}

function validate<Body>(body: unknown, schema: z.ZodType<Body>, request: string): Body {
  const result = schema.safeParse(body);
  if (result.success) return result.data;
  const [fault] = result.error.issues;
  const field = fault?.path.length ? ` at ${fault.path.join(".")}` : "";
  throw new Error(`GitHub's answer to ${request} has the wrong shape${field}: ${fault?.message}`);
}
