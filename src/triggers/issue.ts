import { apiAddress, githubHeaders, githubJson, githubToken, type GithubApi } from "../github/api.ts";
import type { CheckContext, CheckOf, Sighting } from "./check.ts";
import { ISSUE_LINK } from "./issue-link.ts";
import { request } from "./request.ts";

interface Issue {
  state?: string;
  state_reason?: string | null;
  pull_request?: { merged_at?: string | null };
}

export async function evaluate({ url }: CheckOf<"issue">, context: CheckContext): Promise<Sighting> {
  const { config, variables } = context;
  const [, host = "", repository, number] = new RegExp(ISSUE_LINK).exec(url) ?? [];
  const github = apiFor(host, { api: config.github.api, token: githubToken(variables) });
  const get = async (kind: string): Promise<unknown> =>
    githubJson(
      await request(context, {
        url: apiAddress(github, `/repos/${repository}/${kind}/${number}`),
        headersFor: (origin) => githubHeaders(github, origin),
      }),
    );

  // The issues endpoint answers for pull requests too.
  const { state, state_reason: reason, pull_request: pull } = (await get("issues")) as Issue;
  if (state === "open") return { passed: false, detail: "open" };
  if (state !== "closed") throw new Error("GitHub's reply has no state");
  if (pull) {
    const { merged_at: mergedAt } = "merged_at" in pull ? pull : ((await get("pulls")) as typeof pull);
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
