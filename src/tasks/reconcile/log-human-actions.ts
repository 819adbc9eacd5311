import { join } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { readConfig } from "../../adapters/git/config.ts";
import { describeCommit, isAncestor, listCommits, type CommitDetails } from "../../adapters/git/history.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { activeEntries, type Entry } from "../../interventions/parse/entry.ts";
import { readLog } from "../../interventions/store/read.ts";
import { addEntry, clearEntries } from "../../interventions/store/entries.ts";
import type { Project } from "../../project/project.ts";
import { redact } from "../../lib/secrets/scan.ts";
import { firstTime, groupBy } from "../../lib/text/groups.ts";
import { clip } from "../../lib/text/text.ts";
import { wallClock } from "../../lib/text/time.ts";
import { parseBacklog, type BacklogItem } from "../sources/backlog.ts";
import { taskBlockerOf } from "../sources/parts.ts";
import { doneInLog } from "../sources/issues.ts";
import { tasksIn } from "../state/fold.ts";
import { readReverts } from "./reverts.ts";
import { fullTitle, issueName, issuesOf, issueTokens, keyOf, taskKey, type Task } from "../state/task.ts";
import type { Snapshot } from "../sources/snapshot.ts";

/* What belongs in the log although nobody thinks of writing it there. */

/** How many versions of a backlog file are searched for the commit that ticked a box. */
const MAX_VERSIONS = 30;

/** What people, and their editors, add to a box as they tick it. */
const REMARK = / (\([^()]*\)|[✅✔✓].*|[—–-] done\b.*)$/iu;

/** Appends an entry for each of the loop's commits that a person has reverted, unless the log has it. */
export async function logReverts(project: Project, { history, log, backlog }: Snapshot): Promise<void> {
  const reverts = new Map(Object.entries(history.reverted));
  // A revert with a message of its own is known by the box that it unticks or deletes.
  for (const file of Object.keys(history.own).length > 0 ? project.config.backlog : []) {
    for (const [key, revert] of Object.entries(await readReverts(project, file, history))) {
      const made = history.landed[key]?.commit ?? "";
      if (revert && history.own[made] && (await isAncestor(project.root, made, revert.commit)))
        reverts.set(made, revert.commit);
    }
  }
  const logged = new Set(log.entries.map(({ id }) => id));
  for (const [made, commit] of reverts) {
    const { iteration = "", key = "", title = "" } = history.own[made] ?? {};
    // By its iteration, which a rebase does not change.
    const id = `revert-${iteration}`;
    if (!firstTime(logged, id)) continue;
    const { author, subject, body } = await describeCommit(project.root, commit);
    const why = body
      .replace(/^This reverts commit \w+(, reversing\s+changes made to \w+| \(.*\))?[.,]?|^[\w-]+-by: .*/gim, "")
      .trim();
    const named = backlog.find((item) => item.key === key) ?? tasksIn(project.journal).records[key]?.task;
    await addEntry(project, {
      id,
      title: named ? fullTitle(named) : title,
      context: clip(await redact(why || subject), 4000),
      actor: author,
      action: `reverted the loop's commit ${made.slice(0, 10)} in ${commit.slice(0, 10)}`,
      verdict: "no",
    });
  }
}

/** A task that was found done has no commit to say so. Unless a box does, the log must, or another clone would build it. */
export async function logFoundDone(project: Project, task: Task): Promise<void> {
  const done = { reopen: false, context: "the code does it already", actor: "loop", action: "found nothing to build" };
  const answers = ({ cleared }: Entry): boolean =>
    cleared?.reopen === true && (task.reopens ?? []).includes(cleared.token);
  const log = await readLog(project);
  const entries = log.entries.filter(answers);
  const tasks = issueTokens(task).map(issueName);
  const isLogged = entries.some((entry) => issuesOf(entry).length > 0) || doneInLog(log)(task);
  if (tasks.length > 0 && !isLogged) {
    const action = "left the issue open for a person to close";
    const written =
      taskBlockerOf(log)(task) ??
      (await addEntry(project, { ...done, reopen: undefined, action, title: task.title, tasks, verdict: "no" }));
    entries.push(...(await readLog(project)).entries.filter(({ id }) => id === written.id));
  }
  await clearEntries(
    project,
    entries.map((entry) => ({ ...done, entry })),
  );
}

/** Closes the loop's entries whose task a person has finished and ticked. */
export async function logFinished(project: Project, snapshot: Snapshot): Promise<void> {
  const handOvers = activeEntries(snapshot.log).filter(
    ({ actor, verdict, ambiguous }) => actor === "loop" && verdict === "yes" && !ambiguous,
  );
  if (handOvers.length === 0) return;
  const boxes = groupBy(snapshot.backlog, ({ key }) => key);
  const remarkedOn = groupBy(snapshot.backlog, (box) => keyOf({ ...box, title: box.title.replace(REMARK, "") }));
  for (const entry of handOvers) {
    const key = taskKey(entry.title);
    const [box, ...others] = boxes.get(key) ?? remarkedOn.get(key) ?? [];
    if (!box || [box, ...others].some(({ done, overtaken }) => !done || overtaken)) continue;
    const tick = await tickOf(project, snapshot, { ...box, key }, entry);
    if (!tick) continue;
    const action = `did the task by hand, and ticked its box${tick.commit ? ` in ${tick.commit.slice(0, 10)}` : ""}`;
    await clearEntries(project, [{ entry, reopen: false, context: "its box is ticked", actor: tick.author, action }]);
  }
}

/** Undefined if the tick is older than the entry, and so of an earlier task with this title, or is not on the branch. */
async function tickOf(
  project: Project,
  { position }: Snapshot,
  { key, file }: BacklogItem,
  entry: Entry,
): Promise<Pick<CommitDetails, "author" | "commit"> | undefined> {
  const { root, journal } = project;
  const record = tasksIn(journal).records[key];
  const isOpenIn = (bytes: Buffer | undefined): boolean => {
    try {
      return parseBacklog(bytes, file).some((item) => item.key === key && !item.done);
    } catch {
      return false;
    }
  };
  const commits = await listCommits(root, position.tip, { touching: file, limit: MAX_VERSIONS });
  const versions = await fileAt(root, file, commits);
  const lastOpen = versions.findIndex(isOpenIn);
  if (lastOpen > 0) {
    const deed = await describeCommit(project.root, commits[lastOpen - 1] ?? "");
    const isLater = record ? deed.at >= record.at - 1000 : wallClock(deed.at, project.config.timezone) >= entry.date;
    return isLater ? deed : undefined;
  }
  const wasListed = lastOpen === 0 || record?.task.source === "backlog";
  // A tick on the standing branch is only proposed.
  if (!position.onBranch || !wasListed || isOpenIn(readIfExists(join(root, file)))) return undefined;
  return { author: (await readConfig(root, "user.name")) ?? "unknown", commit: "" };
}
