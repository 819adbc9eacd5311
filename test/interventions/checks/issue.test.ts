import { expect, test } from "vitest";
import { apiFor } from "../../../src/interventions/checks/issue.ts";
import { evaluate, verdicts } from "../../support/checks.ts";
import { http } from "../../support/servers.ts";

test("an issue check passes only for a completed issue or a merged pull request", async () => {
  const cases = [
    [{ body: { state: "open", state_reason: "reopened" } }, /^wait: open/],
    [{ body: { state: "closed", state_reason: "completed" } }, /^pass/],
    [{ body: { state: "closed", state_reason: "not_planned" } }, /^wait: closed as not planned/],
    [{ body: { state: "closed", state_reason: "duplicate" } }, /^wait/],
    [
      { body: { state: "closed", state_reason: null, pull_request: { merged_at: "2026-11-02T00:00:00Z" } } },
      /^pass: merged/,
    ],
    [
      { body: { state: "closed", state_reason: "completed", pull_request: { merged_at: null } } },
      /^wait: closed without/,
    ],
    [{ status: 301, headers: { location: "/repos/o/r/issues/1" } }, /^pass/],
    [
      { status: 403, headers: { "x-ratelimit-remaining": "0" }, body: { message: "API rate limit exceeded" } },
      /^error: .*rate limit/,
    ],
    [{ status: 404, body: { message: "Not Found" } }, /^error: .*GITHUB_TOKEN/],
    [{ status: 410, body: { message: "This issue was deleted" } }, /^error/],
    [{ body: "<html>Unicorn</html>" }, /^error/],
  ];
  const api = await http(({ url }) => cases[url.replace("/repos/o/r/issues/", "")][0]);
  const config = { github: { api: api.url }, variables: { GITHUB_TOKEN: "t" } };
  const results = await evaluate(
    cases.map((_, at) => `issue: https://github.com/o/r/${at === 4 ? "pull" : "issues"}/${at}`),
    config,
  );
  expect(results).toEqual(cases.map(([, wanted]) => expect.stringMatching(wanted)));
  expect(api.requests[0].headers).toMatchObject({ authorization: "Bearer t", accept: "application/vnd.github+json" });
  expect(await verdicts(["issue: https://gitlab.example.com/o/r/issues/1"], config)).toEqual(["error"]);
});

test("a github.com link is never sent to an Enterprise server, nor given its token", () => {
  const enterprise = { api: "https://git.example.com/api/v3", token: "t" };
  expect(apiFor("github.com", enterprise)).toEqual({ api: "https://api.github.com" });
  expect(apiFor("git.example.com", enterprise)).toEqual(enterprise);
});
