import { RemoteError } from "../git/remote.ts";
import { excerpt } from "../../lib/process/output-excerpt.ts";
import { groupBy } from "../../lib/text/groups.ts";
import { clip, paragraphs } from "../../lib/text/text.ts";
import type { Github } from "./api.ts";
import { bodyOf, callGithub, listAll } from "./client.ts";
import {
  ANNOTATION,
  CHECK_RUNS,
  PERMISSION,
  PULL_MERGEABILITY,
  REVIEW,
  REVIEW_COMMENT,
  STATUSES,
  type CheckRun,
  type Review,
} from "./schemas.ts";

/** Something that has happened to a pull request and calls for a change. `words` gives untrusted text. */
export interface Feedback {
  /** The same whenever and wherever it is read. */
  id: string;
  describe: () => Promise<string>;
}

const MAX_CHECKS_DESCRIBED = 5;

/** The requests for changes that have not been withdrawn, from people who can write to the repository. */
export async function requestedChanges(github: Github, pull: number, known: string[]): Promise<Feedback[]> {
  const reviews = await listAll(github, `/pulls/${pull}/reviews`, REVIEW.array());
  const verdicts = reviews.filter(({ state }) => state !== "COMMENTED" && state !== "PENDING");
  const found: Feedback[] = [];
  // They come oldest first, and an approval or a dismissal withdraws what its author asked for before.
  for (const [login, authorReviews] of groupBy(verdicts, ({ user }) => user?.login)) {
    const outstanding = authorReviews.slice(
      authorReviews.findLastIndex(({ state }) => state !== "CHANGES_REQUESTED") + 1,
    );
    const unseen = outstanding.filter(({ id }) => !known.includes(`review-${id}`));
    if (login === undefined || unseen.length === 0) continue;
    if (unseen[0]?.author_association !== "OWNER" && !(await canWrite(github, login))) continue;
    for (const review of unseen)
      found.push({ id: `review-${review.id}`, describe: () => describeReview(github, pull, review) });
  }
  return found;
}

/** A review's `author_association` does not tell: a member or a collaborator may only be able to read. */
async function canWrite(github: Github, login: string): Promise<boolean> {
  const reply = await callGithub(github, `/collaborators/${encodeURIComponent(login)}/permission`);
  if (reply.status === 404) return false;
  return ["admin", "maintain", "write"].includes(bodyOf(reply, PERMISSION).permission);
}

async function describeReview(github: Github, pull: number, { id, user, body }: Review): Promise<string> {
  const comments = await listAll(github, `/pulls/${pull}/comments`, REVIEW_COMMENT.array()).catch(emptyOnRemoteError);
  return paragraphs(
    `${user?.login} requests changes.`,
    body ?? "",
    ...comments
      .filter((comment) => comment.pull_request_review_id === id)
      .map(
        ({ path, line, original_line: originalLine, body: text }) =>
          `${[path, line ?? originalLine].filter(Boolean).join(":")}: ${text}`,
      ),
  );
}

/** The checks and statuses that have failed on a commit. */
export async function failedChecks(github: Github, commit: string): Promise<Feedback[]> {
  const statuses = await listAll(github, `/commits/${commit}/status`, STATUSES).catch(emptyOnRemoteError);
  const failedStatuses = statuses.filter(({ state }) => state === "failure" || state === "error");
  const runsRequest = listAll(github, `/commits/${commit}/check-runs`, CHECK_RUNS);
  const runs = await (failedStatuses.length > 0 ? runsRequest.catch(emptyOnRemoteError) : runsRequest);
  const failedRuns = runs.filter(({ conclusion }) => conclusion === "failure" || conclusion === "timed_out");
  if (failedRuns.length + failedStatuses.length === 0) return [];
  const words = async (): Promise<string> =>
    paragraphs(
      ...(await Promise.all(failedRuns.slice(0, MAX_CHECKS_DESCRIBED).map((run) => describeCheck(github, run)))),
      ...failedStatuses.map(({ context, description }) => `The check "${context}" failed. ${description ?? ""}`),
    );
  return [{ id: `checks-${commit.slice(0, 12)}`, describe: words }];
}

async function describeCheck(github: Github, { id, name, output = {}, app }: CheckRun): Promise<string> {
  const annotations = output.annotations_count
    ? await listAll(github, `/check-runs/${id}/annotations`, ANNOTATION.array()).catch(emptyOnRemoteError)
    : [];
  const details = excerpt();
  details.add(paragraphs(...[output.title, output.summary, output.text].map((text) => text ?? "")));
  for (const { path, start_line: line, message } of annotations) details.add(`\n${path}:${line}: ${message ?? ""}`);
  // An Actions job has the id of its check run, and tells why it failed only in its log.
  const log =
    app?.slug === "github-actions" && (await callGithub(github, `/actions/jobs/${id}/logs`).catch(() => false));
  if (typeof log === "object" && log.ok) details.add(`\n${log.text.replace(/^\ufeff?\d{4}-\S+Z /gm, "")}`);
  return paragraphs(`The check "${clip(name, 200)}" failed.`, details.text());
}

/** Null while GitHub has yet to work it out, and for any other head than `commit`. */
export async function isMergeable(github: Github, pull: number, commit: string): Promise<boolean | null> {
  const reply = await callGithub(github, `/pulls/${pull}`);
  if (!reply.ok) return null;
  const { mergeable = null, head } = bodyOf(reply, PULL_MERGEABILITY);
  return (head?.sha ?? commit) === commit ? mergeable : null;
}

/** For a request that only adds detail, and that the token may not be allowed to make. */
function emptyOnRemoteError(error: unknown): [] {
  if (error instanceof RemoteError) return [];
  throw error;
}
