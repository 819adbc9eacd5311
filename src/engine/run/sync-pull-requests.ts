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
import { warnOf } from "./startup.ts";
import { newId } from "../iteration/journal.ts";

const MAX_WORDS_CHARS = 16_000;
const NO_PLAN = {
  steps: ["Bring the change in the folder into line with what its pull request calls for"],
  acceptance: [],
};

/** Looks at each of the loop's pull requests: ends what is merged or closed, and sends back what calls for a change. */
export async function syncPullRequests(run: SessionContext, issues: Candidate[]): Promise<void> {
  const { project } = run;
  if (project.config.land !== "pr") return;
  const snapshot = await readSnapshot(project);
  const proposed = Object.values(tasksIn(project.journal).records).filter(
    (record) => record.state.name === "proposed" && !isFinished(record, snapshot.history),
  );
  for (const record of [...proposed, ...(await proposedElsewhere(project, snapshot, issues))])
    await attend(run, snapshot, record).catch(
      warnOf(run, `The pull request of "${record.task.title}" is left for a later run`),
    );
}

async function attend(run: SessionContext, snapshot: Snapshot, record: TaskRecord): Promise<void> {
  const { project } = run;
  const { task, state } = record;
  const branch = proposalBranch(snapshot.history, task);
  if (state.name === "proposed" && state.branch !== branch) return;
  const github = await githubOf(project);
  const [pull] = await pullsOf(github, branch);
  const head = await pushedHead(project, branch);
  if (pull?.state === "open" && head) await answer(run, record, { github, pull, head, tip: snapshot.position.tip });
  if (!pull || pull.state === "open" || state.name !== "proposed") return;
  if (pull.merged_at) await closeOccurrence(project, task, await mergedEnd(project, snapshot, task, pull));
  else project.journal.append({ type: "task.dropped", key: task.key });
}

interface Open {
  github: Github;
  pull: Pull;
  head: string;
  tip: string;
}

async function answer(run: SessionContext, record: TaskRecord, open: Open): Promise<void> {
  const { project } = run;
  const { github, pull, head, tip } = open;
  const messages = (await readMessages(project.root, `${tip}..${head}`)).map(({ message }) => message).join("\n");
  const rounds = [...messages.matchAll(new RegExp(`^${ANSWERS_TRAILER}(?!-$)(.+)$`, "gm"))].map(([, ids = ""]) =>
    ids.split(" "),
  );
  const heard = [...rounds.flat(), ...(record.feedback?.heard ?? [])];
  const unread = warnOf(run, "Some feedback on pull requests cannot be read");
  const conflict = await conflictOf(project, open);
  const events = [
    ...((await requestedChanges(github, numberOf(pull), heard).catch(unread)) ?? []),
    ...((await failedChecks(github, head).catch(unread)) ?? []),
    ...(conflict ? [conflict] : []),
  ].filter(({ id }) => !heard.includes(id));
  if (events.length === 0) return;

  const words = await redact(paragraphs(...(await Promise.all(events.map((event) => event.words())))));
  const { revisions } = project.config.limits;
  if (words !== "" && Math.max(rounds.length, record.feedback?.rounds ?? 0) >= revisions) {
    const limit = `limits.revisions allows ${count(revisions, "answer")}`;
    sayOnce(run, "warning", `${pull.html_url} calls for another change, but ${limit}. It is left to a person.`);
    return;
  }
  const fault: Fault | undefined =
    words === ""
      ? undefined
      : { cause: "pull", reason: `${pull.html_url} calls for a change`, detail: clip(words, MAX_WORDS_CHARS) };
  const { task, state, published = [] } = record;
  const was = state.name === "proposed" ? state.was : undefined;
  // Where the branch is not as this clone left it, the kept branch differs from the work, and the next step adopts it.
  const own = published.at(-1) === head ? was?.work : undefined;
  const work = {
    ...was?.work,
    commit: own?.commit ?? tip,
    base: own?.base ?? tip,
    complete: true,
    branch: `loop/kept/${newId()}`,
  };
  const kept = own && (await objectExists(project.root, own.commit)) ? own.commit : head;
  await setBranch(project.root, work.branch, kept);
  if (project.config.queue) await pushCommit(project, kept, work.branch);
  const ids = events.map(({ id }) => id);
  run.emit({
    type: "pull.answered",
    task,
    plan: was?.plan ?? NO_PLAN,
    work,
    events: ids,
    fault,
    approved: own && true,
  });
}

/** A conflict in the loop's own ticks and lessons has no words: the harness writes those anew, and needs no session. */
async function conflictOf(project: Project, { github, pull, head, tip }: Open): Promise<Feedback | undefined> {
  if (await isAncestor(project.root, tip, head)) return undefined;
  const paths = await conflictingPaths(project.root, tip, head);
  // Git before 2.38 cannot tell.
  if (paths.length === 0 && (await isMergeable(github, numberOf(pull), head)) !== false) return undefined;
  const code = paths.filter((path) => !managedFiles(project).includes(path));
  const words = code.length > 0 ? `It conflicts with ${project.branch} in ${code.join(", ")}.` : "";
  return { id: `conflict-${head.slice(0, 12)}`, words: () => Promise.resolve(words) };
}
