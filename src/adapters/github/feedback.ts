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

/** Something that has happened to a pull request and calls for a change. `words` are anybody's. */
export interface Feedback {
  /** The same whenever and wherever it is read. */
  id: string;
  words: () => Promise<string>;
}

const MAX_CHECKS_TOLD = 5;

/** The requests for changes that still stand, from people who can write to the repository. */
export async function requestedChanges(github: Github, pull: number, known: string[]): Promise<Feedback[]> {
  const reviews = await listAll(github, `/pulls/${pull}/reviews`, REVIEW.array());
  const verdicts = reviews.filter(({ state }) => state !== "COMMENTED" && state !== "PENDING");
  const found: Feedback[] = [];
  // They come oldest first, and an approval or a dismissal withdraws what its author asked for before.
  for (const [login, theirs] of groupBy(verdicts, ({ user }) => user?.login)) {
    const standing = theirs.slice(theirs.findLastIndex(({ state }) => state !== "CHANGES_REQUESTED") + 1);
    const fresh = standing.filter(({ id }) => !known.includes(`review-${id}`));
    if (login === undefined || fresh.length === 0) continue;
    if (fresh[0]?.author_association !== "OWNER" && !(await canWrite(github, login))) continue;
    for (const review of fresh)
      found.push({ id: `review-${review.id}`, words: () => reviewWords(github, pull, review) });
  }
  return found;
}

/** A review's `author_association` does not tell: a member or a collaborator may only be able to read. */
async function canWrite(github: Github, login: string): Promise<boolean> {
  const reply = await callGithub(github, `/collaborators/${encodeURIComponent(login)}/permission`);
  if (reply.status === 404) return false;
  return ["admin", "maintain", "write"].includes(bodyOf(reply, PERMISSION).permission);
}

async function reviewWords(github: Github, pull: number, { id, user, body }: Review): Promise<string> {
  const comments = await listAll(github, `/pulls/${pull}/comments`, REVIEW_COMMENT.array()).catch(orNone);
  return paragraphs(
    `${user?.login} requests changes.`,
    body ?? "",
    ...comments
      .filter((comment) => comment.pull_request_review_id === id)
      .map(
        ({ path, line, original_line: was, body: said }) => `${[path, line ?? was].filter(Boolean).join(":")}: ${said}`,
      ),
  );
}

/** The checks and statuses that have failed on a commit. */
export async function failedChecks(github: Github, commit: string): Promise<Feedback[]> {
  const statuses = await listAll(github, `/commits/${commit}/status`, STATUSES).catch(orNone);
  const failedStatuses = statuses.filter(({ state }) => state === "failure" || state === "error");
  const asked = listAll(github, `/commits/${commit}/check-runs`, CHECK_RUNS);
  const runs = await (failedStatuses.length > 0 ? asked.catch(orNone) : asked);
  const failedRuns = runs.filter(({ conclusion }) => conclusion === "failure" || conclusion === "timed_out");
  if (failedRuns.length + failedStatuses.length === 0) return [];
  const words = async (): Promise<string> =>
    paragraphs(
      ...(await Promise.all(failedRuns.slice(0, MAX_CHECKS_TOLD).map((run) => checkWords(github, run)))),
      ...failedStatuses.map(({ context, description }) => `The check "${context}" failed. ${description ?? ""}`),
    );
  return [{ id: `checks-${commit.slice(0, 12)}`, words }];
}

async function checkWords(github: Github, { id, name, output = {}, app }: CheckRun): Promise<string> {
  const notes = output.annotations_count
    ? await listAll(github, `/check-runs/${id}/annotations`, ANNOTATION.array()).catch(orNone)
    : [];
  const said = excerpt();
  said.add(paragraphs(...[output.title, output.summary, output.text].map((text) => text ?? "")));
  for (const { path, start_line: line, message } of notes) said.add(`\n${path}:${line}: ${message ?? ""}`);
  // An Actions job has the id of its check run, and tells why it failed only in its log.
  const log =
    app?.slug === "github-actions" && (await callGithub(github, `/actions/jobs/${id}/logs`).catch(() => false));
  if (typeof log === "object" && log.ok) said.add(`\n${log.text.replace(/^\ufeff?\d{4}-\S+Z /gm, "")}`);
  return paragraphs(`The check "${clip(name, 200)}" failed.`, said.text());
}

/** Null while GitHub has yet to work it out, and for any other head than `commit`. */
export async function isMergeable(github: Github, pull: number, commit: string): Promise<boolean | null> {
  const reply = await callGithub(github, `/pulls/${pull}`);
  if (!reply.ok) return null;
  const { mergeable = null, head } = bodyOf(reply, PULL_MERGEABILITY);
  return (head?.sha ?? commit) === commit ? mergeable : null;
}

/** For what only adds detail, and may be closed to the token. */
function orNone(error: unknown): [] {
  if (error instanceof RemoteError) return [];
  throw error;
}
