import { readConfig } from "../../adapters/git/config.ts";
import { describeCommit } from "../../adapters/git/history.ts";
import type { Entry } from "../../interventions/parse/entry.ts";
import { addEntry, clearEntries } from "../../interventions/store/entries.ts";
import { readLog } from "../../interventions/store/read.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { clip } from "../../lib/text/text.ts";
import type { Project } from "../../project/project.ts";
import { taskBlockerOf } from "../sources/blockers.ts";
import { doneInLog } from "../sources/issues.ts";
import type { Snapshot } from "../sources/snapshot.ts";
import { issueName, issuesOf, issueTokens, fullTitle, type Task } from "../state/task.ts";
import type { Action } from "./actions.ts";
import { hasKey } from "../../project/history/boxes.ts";

/* The sections of the log that write themselves. */

/** What git and people's tools put into the message of a revert. The rest is its author's reason. */
const BOILERPLATE = /^This reverts commit \w+(, reversing\s+changes made to \w+| \(.*\))?[.,]?|^[\w-]+-by: .*/gim;

export async function logRevert(
  project: Project,
  { id, title, work, revert }: Extract<Action, { do: "log revert" }>,
): Promise<void> {
  const { author, subject, body } = await describeCommit(project.root, revert);
  await addEntry(project, {
    id,
    title,
    context: clip(await redact(body.replace(BOILERPLATE, "").trim() || subject), 4000),
    actor: author,
    action: `reverted the loop's commit ${work.slice(0, 10)} in ${revert.slice(0, 10)}`,
    verdict: "no",
  });
}

/** Clears an escalation whose box has been ticked since. */
export async function logDone(
  project: Project,
  { entry, tick, byHand }: Extract<Action, { do: "log done" }>,
): Promise<void> {
  const actor = tick.from === "branch" ? tick.author : ((await readConfig(project.root, "user.name")) ?? "unknown");
  const deed = byHand ? "did the task by hand, and ticked its box" : "merged the loop's work, which ticked its box";
  const action = tick.from === "branch" ? `${deed} in ${tick.commit.slice(0, 10)}` : deed;
  await clearEntries(project, [{ entry, reopen: false, context: "its box is ticked", actor, action }]);
}

/** A task that was found done has no commit to say so. Unless a box does, the log must, or another clone would build it. */
export async function logFoundDone(project: Project, { titles, history }: Snapshot, task: Task): Promise<void> {
  const done = { reopen: false, context: "the code does it already", actor: "loop", action: "found nothing to build" };
  const answers = ({ cleared }: Entry): boolean =>
    cleared?.reopen === true && (task.reopens ?? []).includes(cleared.token);
  const log = await readLog(project);
  const entries = log.entries.filter(answers);
  const tasks = issueTokens(task).map(issueName);
  const isLogged = entries.some((entry) => issuesOf(entry).length > 0) || doneInLog(log)(task);
  const hasStaleTick = history.boxes.some((box) => box.staleTick && hasKey(box, task.key));
  if ((tasks.length > 0 && !isLogged) || hasStaleTick) {
    const action = hasStaleTick
      ? "found that the merged work also does what was added to the task"
      : "left the issue open for a person to close";
    const written =
      taskBlockerOf({ log, titles })(task) ??
      (await addEntry(project, { ...done, reopen: undefined, action, title: fullTitle(task), tasks, verdict: "no" }));
    entries.push(...(await readLog(project)).entries.filter(({ id }) => id === written.id));
  }
  await clearEntries(
    project,
    entries.map((entry) => ({ ...done, entry })),
  );
}
