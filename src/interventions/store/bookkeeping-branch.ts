import { LOG_FILE } from "../../model/config/paths.ts";
import { usesRemote } from "../../model/config/schema.ts";
import { commitTree, treeWithFile, treeWithFilesOf } from "../../adapters/git/commit.ts";
import { changedPaths } from "../../adapters/git/diff.ts";
import { isAncestor, mergeBase } from "../../adapters/git/history.ts";
import { commitWithMerge } from "../../adapters/git/merge.ts";
import { fileAt } from "../../adapters/git/objects.ts";
import { dropKeptBranch, resolveRef, setBranch, deleteRef, setRef } from "../../adapters/git/refs.ts";
import { RemoteError } from "../../adapters/git/remote.ts";
import { openPull, pullsOf, type Pull } from "../../adapters/github/pulls.ts";
import { pull, pushBookkeeping, withBranchLock } from "../../project/branch/advance.ts";
import { requireRoomForBranches } from "../../project/branch/own-branches.ts";
import { bookkeepingMessage } from "../../project/commit-messages/style.ts";
import { githubOf } from "../../project/github.ts";
import { requirePosition, BOOKKEEPING_BRANCH, BOOKKEEPING_STAND_IN } from "../../project/branch/position.ts";
import type { Project } from "../../project/project.ts";
import { fetchRemote, trackingRef } from "../../project/remote.ts";
import { pendingBoxes, withPending } from "../../project/bookkeeping/pending-boxes.ts";
import { paragraphs } from "../../lib/text/text.ts";
import { appendText, copiesIn, orHeader } from "./log-file.ts";
import { sectionsAddedTo, withUniqueId, parseSectionTexts, type SectionWithText } from "./compare-sections.ts";
import { AFTER_TRAILER, readBookkeepingState, saveProposed, type BookkeepingState } from "./bookkeeping-state.ts";
import type { OutboxEdit } from "./outbox-file.ts";

/*
 * With `land: "pr"`, changes to the log and the backlog are commits on one bookkeeping branch that all clones share. Each
 * is the tip with all that is pending, and descends from the tip too. So the branch is mergeable and needs no force.
 */

export interface BookkeepingEdit {
  subject: string;
  path: string;
  edit: (content: Buffer | undefined) => Buffer | undefined;
}

/** Races with other clones that one write may lose. */
const MAX_TRIES = 20;

/** Makes an edit on the bookkeeping branch. If it cannot be published, it is in force here, and every run tries again. */
export async function proposeEdit(project: Project, change: BookkeepingEdit): Promise<"proposed" | "unpublished"> {
  const failure = await updateBranch(
    project,
    change,
    await fetchRemote(project).then(() => undefined, remoteErrorMessage),
  );
  if (!failure) return "proposed";
  project.journal.append({
    type: "notice",
    level: "warning",
    text: `${BOOKKEEPING_BRANCH} is not published: ${failure}.`,
  });
  return "unpublished";
}

/**
 * Brings this clone up to what the remote and GitHub say, where a remote is in use. `diverged`: the local branch could
 * not follow. `failure`: why the bookkeeping branch is not up to date. Throws if the remote cannot be reached,
 * or if a branch is in the way of those that a run makes.
 */
export async function syncWithRemote(project: Project): Promise<{ diverged: boolean; failure?: string }> {
  const diverged = usesRemote(project) && !(await pull(project));
  await requireRoomForBranches(project);
  return { diverged, failure: usesRemote(project) ? await syncBookkeeping(project) : undefined };
}

/** The same for a command that can do without the remote. */
export async function trySyncWithRemote(project: Project): Promise<void> {
  if (!usesRemote(project)) return;
  await pull(project)
    .then(() => syncBookkeeping(project))
    .catch(remoteErrorMessage);
}

async function syncBookkeeping(project: Project): Promise<string | undefined> {
  const { local, remote } = (await requirePosition(project)).bookkeeping;
  return (local ?? remote) && withBranchLock(project, () => updateBranch(project));
}

function remoteErrorMessage(error: unknown): string {
  if (error instanceof RemoteError) return error.message;
  throw error;
}

/** Commits and publishes what is pending. Returns why it did not reach the pull request, if it did not. */
async function updateBranch(
  project: Project,
  change?: BookkeepingEdit,
  fetchFailure?: string,
): Promise<string | undefined> {
  for (let tries = 1; ; tries++) {
    const pulls =
      fetchFailure ?? (await pullsOf(await githubOf(project), BOOKKEEPING_BRANCH).catch(remoteErrorMessage));
    const githubFailure = typeof pulls === "string" ? pulls : undefined;
    const bookkeeping = await readBookkeepingState(project, typeof pulls === "string" ? undefined : pulls);
    const needsCommit = change !== undefined || bookkeeping.unpublished || (await isConflicted(project, bookkeeping));
    const made = needsCommit ? await commitPending(project, bookkeeping, change) : undefined;
    if (!made) {
      await followRemote(project, bookkeeping);
      return githubFailure;
    }
    const failure = fetchFailure ? undefined : await pushBookkeeping(project, made.commit, BOOKKEEPING_BRANCH);
    const now = await resolveRef(project.root, trackingRef(project, BOOKKEEPING_BRANCH));
    // The push may have arrived although its answer did not.
    const arrived = !failure || (now !== undefined && (await isAncestor(project.root, made.commit, now)));
    if (!arrived && now !== bookkeeping.remote && tries < MAX_TRIES) continue;
    await saveProposed(project, made.own, true);
    if (await setBranch(project.root, BOOKKEEPING_BRANCH, made.commit))
      await deleteRef(project.root, BOOKKEEPING_STAND_IN);
    else await setRef(project.root, BOOKKEEPING_STAND_IN, made.commit);
    if (!arrived || githubFailure !== undefined) return githubFailure ?? failure?.reason;
    const opened = await openBookkeepingPull(project, made.commit).catch(remoteErrorMessage);
    if (typeof opened === "string") return opened;
    const published = made.own.map((own) => ({ ...own, pull: opened.html_url }));
    await saveProposed(project, published, false);
    return undefined;
  }
}

/** Has the log or the backlog changed on `branch` since the open pull request last did? */
async function isConflicted(project: Project, { remote, ended }: BookkeepingState): Promise<boolean> {
  const { root, config } = project;
  if (!remote || ended) return false;
  const { tip } = await requirePosition(project);
  const fork = await mergeBase(root, tip, remote);
  if (fork === undefined || fork === remote) return false;
  const [ours, theirs] = await Promise.all([changedPaths(root, fork, tip), changedPaths(root, fork, remote)]);
  return [LOG_FILE, ...config.backlog].some((path) => ours.includes(path) && theirs.includes(path));
}

/** With nothing to publish, drops a local branch that differs from the remote's, which a reviewer may have corrected. */
async function followRemote(project: Project, { local, remote, own, ended }: BookkeepingState): Promise<void> {
  await saveProposed(project, own, false);
  const isObsolete = ended?.merged === true || (remote !== undefined && remote !== local);
  if (!local || !isObsolete) return;
  await deleteRef(project.root, BOOKKEEPING_STAND_IN);
  await dropKeptBranch(project.root, { branch: BOOKKEEPING_BRANCH, commit: local });
}

/** Undefined if there is nothing to propose. */
async function commitPending(
  project: Project,
  { own: earlier, unpublished, ended, carried, remote, after }: BookkeepingState,
  change?: BookkeepingEdit,
): Promise<{ commit: string; own: OutboxEdit<"proposed">[] } | undefined> {
  const { root, config } = project;
  const position = await requirePosition(project);
  const { tip } = position;
  let [log] = await fileAt(root, LOG_FILE, [tip]);
  for (const { text } of carried) log = appendText(orHeader(log), `${text}\n`);
  const own: OutboxEdit<"proposed">[] = [];
  const addOwn = ({ hash, text }: SectionWithText): void => {
    own.push({ kind: "proposed", hash, text, before: copiesIn(log, text) });
  };
  const isCarried = ({ hash }: OutboxEdit<"proposed">): boolean => carried.some((section) => section.hash === hash);
  for (const section of parseSectionTexts(
    project,
    earlier.filter((one) => !isCarried(one)).map(({ text }) => text),
  )) {
    const kept = withUniqueId(project, log, section);
    if (!kept) continue;
    addOwn(kept);
    log = appendText(orHeader(log), `${kept.text}\n`);
  }
  own.push(...earlier.filter(isCarried));
  const files = new Map([[LOG_FILE, log]]);
  for (const file of config.backlog) {
    const pending = await pendingBoxes(project, file, position);
    if (pending.length > 0 || file === change?.path)
      files.set(file, withPending((await fileAt(root, file, [tip]))[0], file, pending));
  }
  const edited = change?.edit(files.get(change.path));
  if (change && !edited && !unpublished) return undefined;
  if (change && edited) files.set(change.path, edited);
  sectionsAddedTo(project, log, files.get(LOG_FILE)).forEach(addOwn);

  let tree = remote && !ended ? await withHumanEdits(project, tip, remote) : tip;
  for (const [path, content] of files) if (content) tree = await treeWithFile(project, tree, path, content);
  if ((await changedPaths(root, tip, tree)).length === 0) return undefined;
  // The entry has no other place, so it is committed even if the hook refuses. A person merges this branch.
  const { message } = await bookkeepingMessage(
    project,
    tip,
    tree,
    change?.subject ?? "Bring the intervention log up to date",
  );
  const whole = `${paragraphs(message.trimEnd(), after && AFTER_TRAILER + after)}\n`;
  const isAhead = remote !== undefined && !(await isAncestor(root, remote, tip));
  const made = isAhead
    ? commitWithMerge(root, { head: remote, tip }, tree, whole)
    : commitTree(root, tree, [tip], whole);
  return { commit: await made, own };
}

/** The tip with what people have pushed to the branch besides the log and the backlog. */
async function withHumanEdits(project: Project, tip: string, remote: string): Promise<string> {
  const { root, config } = project;
  const fork = (await mergeBase(root, tip, remote)) ?? tip;
  const taken = new Set([LOG_FILE, ...config.backlog, ...(await changedPaths(root, fork, tip))]);
  const theirs = (await changedPaths(root, fork, remote)).filter((path) => !taken.has(path));
  return treeWithFilesOf(project, tip, remote, theirs);
}

async function openBookkeepingPull(project: Project, commit: string): Promise<Pull> {
  const opened = await openPull(await githubOf(project), {
    head: BOOKKEEPING_BRANCH,
    base: project.branch,
    title: "Update the intervention log",
    body: `New sections of \`${LOG_FILE}\`, and the loop's parts and ticks in the backlog. New entries are in force already. A clearing counts everywhere once this is merged, and nowhere once it is closed.`,
  });
  project.journal.append({ type: "log.proposed", commit, url: opened.html_url });
  return opened;
}
