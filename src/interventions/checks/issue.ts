import type * as z from "zod";
import { apiAddress, githubHeaders, githubJson, githubToken, type GithubApi } from "../../adapters/github/api.ts";
import { ISSUE_STATE, PULL_MERGE } from "../../adapters/github/schemas.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";
import { ISSUE_LINK } from "./issue-link.ts";
import { request } from "./request.ts";

export async function evaluate({ url }: CheckOf<"issue">, context: CheckContext): Promise<Observation> {
  const { config, variables } = context;
  const [, host = "", repository, number] = new RegExp(ISSUE_LINK).exec(url) ?? [];
  const github = apiFor(host, { api: config.github.api, token: githubToken(variables) });
  const get = async <Body>(kind: string, schema: z.ZodType<Body>): Promise<Body> =>
    githubJson(
      await request(context, {
        url: apiAddress(github, `/repos/${repository}/${kind}/${number}`),
        headersFor: (origin) => githubHeaders(github, origin),
      }),
      schema,
    );

  // The issues endpoint answers for pull requests too.
  const { state, state_reason: reason, pull_request: pull } = await get("issues", ISSUE_STATE);
  if (state === "open") return { passed: false, detail: "open" };
  if (pull) {
    const { merged_at: mergedAt } = "merged_at" in pull ? pull : await get("pulls", PULL_MERGE);
    return { passed: Boolean(mergedAt), detail: mergedAt ? "merged" : "closed without being merged" };
  }
  return {
    passed: reason === "completed",
    detail: `closed ${reason ? `as ${reason.replace("_", " ")}` : "with no reason"}`,
  };
}

/** An Enterprise server has issues of its own under the same numbers, and its token is not for github.com. */
export function apiFor(host: string, configured: GithubApi): GithubApi {
  const { host: own, hostname, pathname } = new URL(configured.api);
  if ([own, own.replace(/^api\./, "")].includes(host.replace(/^www\./, ""))) return configured;
  if (!/^(www\.)?github\.com$/.test(host)) throw new Error(`${host} is not the host of github.api`);
  const isLocalProxy = /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname) && !pathname.startsWith("/api/");
  return isLocalProxy ? configured : { api: "https://api.github.com", token: undefined };
}
