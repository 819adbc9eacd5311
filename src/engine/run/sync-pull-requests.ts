import { isAncestor, readMessages } from "../../adapters/git/history.ts";
import { conflictingPaths } from "../../adapters/git/merge.ts";
import { objectExists } from "../../adapters/git/objects.ts";
import { setBranch } from "../../adapters/git/refs.ts";
import type { Github } from "../../adapters/github/api.ts";
import { failedChecks, isMergeable, requestedChanges, type Feedback } from "../../adapters/github/feedback.ts";
import { numberOf, pullsOf, type Pull } from "../../adapters/github/pulls.ts";
import type { Candidate, Fault } from "../../model/journal/task-types.ts";
import { managedFiles } from "../phases/commit/managed-files.ts";
import { ANSWERS_TRAILER } from "../phases/commit/message.ts";
import { githubOf } from "../../project/github.ts";
import type { Project } from "../../project/project.ts";
import { pushCommit } from "../../project/remote.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { sayOnce, type SessionContext } from "../../agent/session/context.ts";
import { isFinished } from "../../tasks/sources/agenda.ts";
import { proposalBranch } from "../../tasks/sources/trailers.ts";
import { proposedElsewhere } from "../../tasks/reconcile/proposed-elsewhere.ts";
import { mergedEnd, pushedHead } from "../../tasks/reconcile/pull-requests.ts";
import { tasksIn } from "../../tasks/state/fold.ts";
import type { TaskRecord } from "../../tasks/state/record.ts";
import { closeOccurrence } from "../../tasks/reconcile/reconcile.ts";
import { readSnapshot, type Snapshot } from "../../tasks/sources/snapshot.ts";
import { clip, count, paragraphs } from "../../lib/text/text.ts";
import { warnOnRemoteError } from "./startup.ts";
import { newId } from "../iteration/journal.ts";

const MAX_FEEDBACK_CHARS = 16_000;
const FALLBACK_PLAN = {
  steps: ["Bring the change in the folder into line with what its pull request calls for"],
  acceptance: [],
};

/** Closes the tasks whose pull requests are merged or closed, and reopens those whose pull requests have new feedback. */
export async function syncPullRequests(run: SessionContext, issues: Candidate[]): Promise<void> {
  const { project } = run;
  if (project.config.land !== "pr") return;
  const snapshot = await readSnapshot(project);
  const proposed = Object.values(tasksIn(project.journal).records).filter(
    (record) => record.state.name === "proposed" && !isFinished(record, snapshot.history),
  );
  for (const record of [...proposed, ...(await proposedElsewhere(project, snapshot, issues))])
    await syncPullRequest(run, snapshot, record).catch(
      warnOnRemoteError(run, `The pull request of "${record.task.title}" is left for a later run`),
    );
}

async function syncPullRequest(run: SessionContext, snapshot: Snapshot, record: TaskRecord): Promise<void> {
  const { project } = run;
  const { task, state } = record;
  const branch = proposalBranch(snapshot.history, task);
  if (state.name === "proposed" && state.branch !== branch) return;
  const github = await githubOf(project);
  const [pull] = await pullsOf(github, branch);
  const head = await pushedHead(project, branch);
  if (pull?.state === "open" && head)
    await recordFeedback(run, record, { github, pull, head, tip: snapshot.position.tip });
  if (!pull || pull.state === "open" || state.name !== "proposed") return;
  if (pull.merged_at) await closeOccurrence(project, task, await mergedEnd(project, snapshot, task, pull));
  else project.journal.append({ type: "task.dropped", key: task.key });
}

interface OpenPull {
  github: Github;
  pull: Pull;
  head: string;
  tip: string;
}

async function recordFeedback(run: SessionContext, record: TaskRecord, open: OpenPull): Promise<void> {
  const { project } = run;
  const { github, pull, head, tip } = open;
  const messages = (await readMessages(project.root, `${tip}..${head}`)).map(({ message }) => message).join("\n");
  const rounds = [...messages.matchAll(new RegExp(`^${ANSWERS_TRAILER}(?!-$)(.+)$`, "gm"))].map(([, ids = ""]) =>
    ids.split(" "),
  );
  const answeredIds = [...rounds.flat(), ...(record.feedback?.heard ?? [])];
  const warnUnreadable = warnOnRemoteError(run, "Some feedback on pull requests cannot be read");
  const conflict = await conflictOf(project, open);
  const feedback = [
    ...((await requestedChanges(github, numberOf(pull), answeredIds).catch(warnUnreadable)) ?? []),
    ...((await failedChecks(github, head).catch(warnUnreadable)) ?? []),
    ...(conflict ? [conflict] : []),
  ].filter(({ id }) => !answeredIds.includes(id));
  if (feedback.length === 0) return;

  const text = await redact(paragraphs(...(await Promise.all(feedback.map((item) => item.words())))));
  const { revisions } = project.config.limits;
  if (text !== "" && Math.max(rounds.length, record.feedback?.rounds ?? 0) >= revisions) {
    const limit = `limits.revisions allows ${count(revisions, "answer")}`;
    sayOnce(run, "warning", `${pull.html_url} calls for another change, but ${limit}. It is left to a person.`);
    return;
  }
  const fault: Fault | undefined =
    text === ""
      ? undefined
      : { cause: "pull", reason: `${pull.html_url} calls for a change`, detail: clip(text, MAX_FEEDBACK_CHARS) };
  const { task, state, published = [] } = record;
  const proposal = state.name === "proposed" ? state.was : undefined;
  // If someone else has pushed since, the kept branch will differ from `work.commit`, and the next step adopts it.
  const ownWork = published.at(-1) === head ? proposal?.work : undefined;
  const work = {
    ...proposal?.work,
    commit: ownWork?.commit ?? tip,
    base: ownWork?.base ?? tip,
    complete: true,
    branch: `loop/kept/${newId()}`,
  };
  const kept = ownWork && (await objectExists(project.root, ownWork.commit)) ? ownWork.commit : head;
  await setBranch(project.root, work.branch, kept);
  if (project.config.queue) await pushCommit(project, kept, work.branch);
  const ids = feedback.map(({ id }) => id);
  run.emit({
    type: "pull.answered",
    task,
    plan: proposal?.plan ?? FALLBACK_PLAN,
    work,
    events: ids,
    fault,
    approved: ownWork && true,
  });
}

/** A conflict only in the managed files gives feedback without text: loop rewrites those itself, with no session. */
async function conflictOf(project: Project, { github, pull, head, tip }: OpenPull): Promise<Feedback | undefined> {
  if (await isAncestor(project.root, tip, head)) return undefined;
  const paths = await conflictingPaths(project.root, tip, head);
  // Git before 2.38 cannot tell.
  if (paths.length === 0 && (await isMergeable(github, numberOf(pull), head)) !== false) return undefined;
  const code = paths.filter((path) => !managedFiles(project).includes(path));
  const text = code.length > 0 ? `It conflicts with ${project.branch} in ${code.join(", ")}.` : "";
  return { id: `conflict-${head.slice(0, 12)}`, words: () => Promise.resolve(text) };
}
