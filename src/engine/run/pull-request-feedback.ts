import { isAncestor } from "../../adapters/git/history.ts";
import { conflictingPaths } from "../../adapters/git/merge.ts";
import type { Github } from "../../adapters/github/api.ts";
import { failedChecks, isMergeable, requestedChanges, type Feedback } from "../../adapters/github/feedback.ts";
import { numberOf, type Pull } from "../../adapters/github/pulls.ts";
import type { Fault, Plan } from "../../model/journal/task-types.ts";
import { managedFiles } from "../phases/commit/managed-files.ts";
import { ANSWERS_TRAILER } from "../phases/commit/message.ts";
import type { Project } from "../../project/project.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { sayOnce, type SessionContext } from "../../agent/session/context.ts";
import type { TaskRecord } from "../../tasks/state/record.ts";
import { clip, count, paragraphs } from "../../lib/text/text.ts";
import { warnOnRemoteError } from "./startup.ts";
import { keepProposal } from "../../tasks/owner/proposal-branch.ts";
import { proposedVersions } from "../../tasks/reconcile/stack/versions.ts";

const MAX_FEEDBACK_CHARS = 16_000;
const FALLBACK_PLAN = {
  steps: ["Bring the change in the folder into line with what its pull request calls for"],
  acceptance: [],
};

interface OpenPull {
  github: Github;
  pull: Pull;
  head: string;
  tip: string;
}

/** Reopens the task of a pull request that has new feedback. */
export async function recordFeedback(run: SessionContext, record: TaskRecord, open: OpenPull): Promise<void> {
  const { project } = run;
  const { github, pull, head } = open;
  const versions = await proposedVersions(project, record.task, open);
  const { stackedOn } = versions[0] ?? {};
  const messages = versions.map(({ message }) => message).join("\n");
  const rounds = [...messages.matchAll(new RegExp(`^${ANSWERS_TRAILER}(?!-$)(.+)$`, "gm"))].map(([, ids = ""]) =>
    ids.split(" "),
  );
  const answeredIds = [...rounds.flat(), ...(record.proposal.feedback?.seen ?? [])];
  const warnUnreadable = warnOnRemoteError(run, "Some feedback on pull requests cannot be read");
  // A stacked proposal follows the one below it, which also answers for the checks that fail on both.
  const conflict = stackedOn ? undefined : await conflictOf(project, open);
  const failed = (await failedChecks(github, head).catch(warnUnreadable)) ?? [];
  const failedBelow =
    stackedOn && failed.length > 0 && (await failedChecks(github, stackedOn.commit).catch(warnUnreadable));
  const feedback = [
    ...((await requestedChanges(github, numberOf(pull), answeredIds).catch(warnUnreadable)) ?? []),
    ...(failedBelow && failedBelow.length > 0 ? [] : failed),
    ...(conflict ? [conflict] : []),
  ].filter(({ id }) => !answeredIds.includes(id));
  if (feedback.length === 0) return;

  const text = await redact(paragraphs(...(await Promise.all(feedback.map((item) => item.describe())))));
  const { revisions } = project.config.limits;
  if (text !== "" && Math.max(rounds.length, record.proposal.feedback?.rounds ?? 0) >= revisions) {
    const limit = `limits.revisions allows ${count(revisions, "answer")}`;
    sayOnce(run, "warning", `${pull.html_url} calls for another change, but ${limit}. It is left to a person.`);
    return;
  }
  const fault: Fault | undefined =
    text === ""
      ? undefined
      : { cause: "pull", reason: `${pull.html_url} calls for a change`, detail: clip(text, MAX_FEEDBACK_CHARS) };
  const { task } = record;
  const { work, isUntouched } = await keepProposal(project, record, open);
  const plan = planOfProposal(record);
  const events = feedback.map(({ id }) => id);
  run.emit({ type: "pull.answered", task, plan, work, events, fault, approved: isUntouched || undefined });
}

export function planOfProposal({ state }: TaskRecord): Plan {
  return (state.name === "proposed" ? state.was?.plan : undefined) ?? FALLBACK_PLAN;
}

/** A conflict only in the managed files gives feedback without text: loop rewrites those itself, with no session. */
async function conflictOf(project: Project, { github, pull, head, tip }: OpenPull): Promise<Feedback | undefined> {
  if (await isAncestor(project.root, tip, head)) return undefined;
  const paths = await conflictingPaths(project.root, tip, head);
  // Git before 2.38 cannot tell.
  if (paths.length === 0 && (await isMergeable(github, numberOf(pull), head)) !== false) return undefined;
  const code = paths.filter((path) => !managedFiles(project).includes(path));
  const text = code.length > 0 ? `It conflicts with ${project.branch} in ${code.join(", ")}.` : "";
  return { id: `conflict-${head.slice(0, 12)}`, describe: () => Promise.resolve(text) };
}
