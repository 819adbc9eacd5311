import { expect, test } from "vitest";
import { RemoteError } from "../../../src/adapters/git/remote.ts";
import { failedChecks, isMergeable, requestedChanges } from "../../../src/adapters/github/feedback.ts";
import { labelledIssues } from "../../../src/adapters/github/issues.ts";
import { openPull, pullsOf } from "../../../src/adapters/github/pulls.ts";
import { evaluate } from "../../support/checks.ts";
import { http } from "../../support/servers.ts";

const PULL = { html_url: "https://github.com/o/r/pull/1", state: "open", merged_at: null, body: null };
const REVIEW = { id: 1, state: "CHANGES_REQUESTED", body: "", user: { login: "ann" }, author_association: "MEMBER" };

/** A GitHub that gives each body at its path in the repository, and 404 elsewhere. */
async function githubWith(bodies) {
  const { url } = await http((request) => {
    const path = new URL(request.url, "http://api").pathname.replace("/repos/o/r", "");
    return path in bodies ? { body: bodies[path] } : { status: 404, body: { message: "Not Found" } };
  });
  return { api: url, repo: "o/r", token: "t" };
}

test("an issue may have no author, no body, labels of either form and a reason that is new", async () => {
  const github = await githubWith({
    "/issues": [
      { number: 1, title: "A", user: null, body: null, labels: ["loop", { name: "bug" }], state_reason: "triaged" },
      { number: 2, title: "A pull request", pull_request: { url: null } },
    ],
  });
  expect(await labelledIssues(github, "loop")).toEqual([{ number: 1, title: "A", body: "", reopened: false }]);
});

test("a pull request may come from a deleted fork, and not be known to merge yet", async () => {
  const pull = { ...PULL, user: null, head: { sha: "abc", repo: null, user: null }, mergeable: null };
  const github = await githubWith({ "/pulls": [pull], "/pulls/1": pull });
  expect(await pullsOf(github, "b")).toEqual([PULL]);
  expect(await isMergeable(github, 1, "abc")).toBeNull();
});

test("a conflict counts only for the commit that GitHub tried", async () => {
  const github = await githubWith({ "/pulls/1": { ...PULL, head: { sha: "abc" }, mergeable: false } });
  expect(await isMergeable(github, 1, "abc")).toBe(false);
  expect(await isMergeable(github, 1, "def")).toBeNull();
});

test("pending reviews, deleted reviewers and outdated comments are read", async () => {
  const github = await githubWith({
    "/pulls/1/reviews": [REVIEW, { ...REVIEW, id: 2, state: "PENDING" }, { ...REVIEW, id: 3, user: null }],
    "/collaborators/ann/permission": { permission: "write", user: null },
    "/pulls/1/comments": [
      { pull_request_review_id: 1, path: "a.ts", line: null, original_line: 7, body: "outdated" },
      { pull_request_review_id: 1, path: "b.ts", body: "on the file" },
      { pull_request_review_id: null, path: "c.ts", body: "of no review" },
    ],
  });
  const feedback = await requestedChanges(github, 1, []);
  expect(feedback.map(({ id }) => id)).toEqual(["review-1"]);
  expect(await feedback[0].describe()).toBe("ann requests changes.\n\na.ts:7: outdated\n\nb.ts: on the file");
});

test("a check may have no app, no output and a conclusion that is new", async () => {
  const output = { title: null, summary: null, text: null, annotations_count: 1 };
  const github = await githubWith({
    "/commits/abc/status": { statuses: [{ state: "error", context: "deploy", description: null }] },
    "/commits/abc/check-runs": {
      check_runs: [
        { id: 1, name: "running", conclusion: null, output, app: null },
        { id: 2, name: "old", conclusion: "stale", output, app: {} },
        { id: 3, name: "unit", conclusion: "failure", output, app: null },
      ],
    },
    "/check-runs/3/annotations": [{ path: "a.ts", start_line: 2, message: null }],
  });
  const [failure] = await failedChecks(github, "abc");
  const words = await failure.describe();
  expect(words.match(/(?<=The check ")\w+/g)).toEqual(["unit", "deploy"]);
  expect(words).toContain("a.ts:2:");
});

test.each([
  {
    bodies: { "/issues": { message: "Hello" } },
    ask: (github) => labelledIssues(github, "loop"),
    says: /GET \/repos\/o\/r\/issues has the wrong shape: .*expected array/,
  },
  {
    bodies: { "/issues": [{ number: "1", title: "A" }] },
    ask: (github) => labelledIssues(github, "loop"),
    says: /GET \/repos\/o\/r\/issues .* at 0\.number: .*expected number, received string/,
  },
  {
    bodies: { "/pulls": [PULL, { ...PULL, state: "queued" }] },
    ask: (github) => pullsOf(github, "b"),
    says: /GET \/repos\/o\/r\/pulls .* at 1\.state/,
  },
  {
    bodies: { "/pulls": [{ ...PULL, merged_at: true }] },
    ask: (github) => pullsOf(github, "b"),
    says: /at 0\.merged_at/,
  },
  {
    bodies: { "/pulls": {} },
    ask: (github) => openPull(github, { head: "b", base: "main", title: "A", body: "" }),
    says: /POST \/repos\/o\/r\/pulls .* at html_url/,
  },
  {
    bodies: { "/pulls/1/reviews": [REVIEW], "/collaborators/ann/permission": { permission: ["write"] } },
    ask: (github) => requestedChanges(github, 1, []),
    says: /ann\/permission .* at permission/,
  },
  {
    bodies: { "/commits/abc/check-runs": { check_runs: [null] } },
    ask: (github) => failedChecks(github, "abc"),
    says: /check-runs .* at check_runs\.0/,
  },
])("an answer of the wrong shape is a failure of the remote: $says", async ({ bodies, ask, says }) => {
  const answer = ask(await githubWith(bodies));
  await expect(answer).rejects.toThrow(RemoteError);
  await expect(answer).rejects.toThrow(says);
});

test("an error keeps its status when its message is not text", async () => {
  const { url } = await http(() => ({ status: 500, body: { message: { code: 1 } } }));
  await expect(pullsOf({ api: url, repo: "o/r" }, "b")).rejects.toThrow("GitHub answered 500");
});

test.each([
  [{ state: "closed", pull_request: {} }, { merged_at: "2026-11-02T14:05:00Z" }, /^pass: merged/],
  [{ state: "closed", state_reason: "out_of_scope" }, {}, /^wait: closed as out of/],
  [{ state_reason: "completed" }, {}, /^error: .*issues\/1 .* at state:/],
  [{ state: "closed", pull_request: { merged_at: true } }, {}, /^error: .* at pull_request\.merged_at/],
  [{ state: "closed", pull_request: {} }, { merged_at: {} }, /^error: .*pulls\/1 .* at merged_at/],
])("an issue check passes only on an answer that it can read: %j, %j", async (issue, pull, verdict) => {
  const { api } = await githubWith({ "/issues/1": issue, "/pulls/1": pull });
  const [result] = await evaluate(["issue: https://github.com/o/r/issues/1"], { github: { api } });
  expect(result).toMatch(verdict);
});
